"""How far the answers move when the uncertain parameters do."""
