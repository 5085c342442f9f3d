"""The unreliability of a Galileo file at t = 1, read and solved: Sojourn and Storm."""

from measure import Work


def ours(path: str) -> Work:
    import sojourn as sj

    name = "unreliability"
    return lambda: sj.solve(path, measures=name, times=[1], method="exact")[name].value.tolist()


def storm(path: str, symmetry: bool) -> Work:
    import stormpy
    from stormpy import dft

    settings = dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = True
    settings.model_builder_environment.use_symmetry_reduction = symmetry
    question = stormpy.parse_properties('Pmin=? [F<=1 "failed"]')

    def work() -> list[float]:
        tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
        return list(dft.analyze_dft(tree, question, environment=settings))

    return work
