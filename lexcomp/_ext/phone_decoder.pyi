from lexcomp.grammar.arrays import Floats, Ints

def recognise(
    scores: Floats, tying: Ints, prior: Floats, stay: Floats, leave: Floats, edge: int, beam: float
) -> list[tuple[int, int]]: ...
