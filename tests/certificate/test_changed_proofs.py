"""Valid proofs are changed at random. Whatever the change, no false claim is accepted."""

import copy
import json
import re
from pathlib import Path
from random import Random

import pytest

import signofrac

ROOT = Path(__file__).resolve().parents[2]
NAMES = [
    "design/coil_spring",
    "design/pressure_vessel",
    "design/three_bar_truss",
    "design/stepped_cantilever",
    "papers/wang_shen_3",
    "papers/shirin_nejad_7_1",
]


@pytest.fixture(scope="module", params=NAMES)
def case(request, tmp_path_factory):
    """The path of a model, the model, its result, and the lines of its proof."""
    path, proof = ROOT / "models" / f"{request.param}.mod", tmp_path_factory.mktemp("proof") / "proof.jsonl"
    model = signofrac.read(path)
    result = model.solve(certificate=proof)
    return path, model, result, list(map(json.loads, proof.read_text().splitlines()))


def is_accepted(model, lines, folder):
    (folder / "changed.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    try:
        return model.check(folder / "changed.jsonl").verified
    except signofrac.ModelError as error:
        assert re.search(r", line \d+: ", str(error))
        return False


def places(lines, rule):
    return [k for k, line in enumerate(lines[1:], 1) if line[0] == rule]


def drop_leaf(lines, draws):
    """With the split that made it, or else the case stays open in plain sight."""
    del lines[draws.choice(places(lines, "leaf"))]
    if splits := places(lines, "split"):
        del lines[draws.choice(splits)]


def move_split(lines, draws):
    for k in draws.sample(splits := places(lines, "split"), min(1, len(splits))):
        lines[k][2] -= draws.choice([0, 0.01, 1]) * abs(lines[k][2])
        lines[k][3] += draws.choice([0, 0.01, 1]) * abs(lines[k][3])


def change_multiplier(lines, draws):
    for k in draws.sample(sums := places(lines, "combine"), min(3, len(sums))):
        draws.choice(lines[k][1])[0] *= draws.choice([-1, 0, 0.5, 1.001, 1e9, -1e300])


def change_any_number(lines, draws):
    holder = lines[draws.randrange(1, len(lines) - 1)]
    while holder and isinstance(holder[k := draws.randrange(len(holder))], list):
        holder = holder[k]
    if holder and isinstance(holder[k], int | float):
        holder[k] = draws.choice([holder[k] + 1, holder[k] - 1, -holder[k], 2 * holder[k], 0])


def move_line(lines, draws):
    line = lines.pop(draws.randrange(1, len(lines) - 1))
    lines[(k := draws.randrange(1, len(lines))) : k] = [line] * draws.randrange(3)


CHANGES = [drop_leaf, move_split, change_multiplier, change_any_number, move_line]


def just_too_strong(result):
    """The returned point is better than this, by far more than its tolerance explains."""
    return result.objective + 0.02 * (result.objective - result.bound)


def test_the_proof_itself_is_accepted(case, tmp_path):
    assert is_accepted(case[1], case[3], tmp_path)


def test_a_stronger_claim_is_refused_however_the_steps_change(case, tmp_path):
    _, model, result, original = case
    for seed in range(60):
        draws, lines = Random(seed), copy.deepcopy(original)
        lines[0]["bound"] = just_too_strong(result)
        for change in draws.choices(CHANGES, k=seed % 4):
            change(lines, draws) if places(lines, "leaf") else None
        assert not is_accepted(model, lines, tmp_path), seed


def test_every_leaf_is_needed_and_no_split_may_leave_a_gap(case, tmp_path):
    _, model, _, lines = case
    for k in places(lines, "leaf"):
        assert not is_accepted(model, lines[:k] + lines[k + 1 :], tmp_path), k
    for k in places(lines, "split")[:1]:
        rule, column, below, above = lines[k]
        assert not is_accepted(
            model, [*lines[:k], [rule, column, below, above + 1 + above], *lines[k + 1 :]], tmp_path
        )


def test_a_changed_model_is_accepted_only_if_the_claim_holds_for_it(case, tmp_path):
    path, _, result, lines = case
    text, false_claims = re.sub(r"#.*", "", path.read_text()), 0
    numbers = list(re.finditer(r"(?<![\w.])\d+\.?\d*(?:e-?\d+)?", text))
    for seed in range(16):
        draws = Random(seed)
        found = draws.choice(numbers)
        changed = f"{text[: found.start()]}{float(found[0]) * draws.choice([0.8, 1.25])}{text[found.end() :]}"
        (tmp_path / "changed.mod").write_text(changed)
        model = signofrac.read(tmp_path / "changed.mod")
        best = model.solve(node_limit=300, **({"ranges": result.ranges} if result.ranges else {})).objective
        if best is not None and (best - result.bound) * (result.objective - result.bound) < 0:
            false_claims += 1
            assert not is_accepted(model, lines, tmp_path), changed
    assert false_claims


def test_certificates_of_version_1_are_still_verified():
    proofs = sorted((ROOT / "tests" / "fixtures" / "certificates_1").glob("*.gz"))
    assert len(proofs) == 5
    for proof in proofs:
        assert signofrac.read(proof.with_name(proof.name.partition(".")[0] + ".mod")).check(proof), proof.name


def test_the_example_in_the_specification(tmp_path):
    page = (ROOT / "docs" / "reference" / "certificate-format.md").read_text("utf-8")
    (tmp_path / "proof").write_text(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])
    model = signofrac.Model()
    x = model.continuous("x", 0.5, 4)
    model.minimize(x + 1 / x)
    assert model.check(tmp_path / "proof")
