"""Block diagrams, fault trees and state graphs."""
