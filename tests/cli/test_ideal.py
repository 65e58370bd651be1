import pytest
from pytest import approx

TERNARY = ("ideal", "--alpha", "4,2,1", "--feed", "1,1,1")


def test_the_json_holds_the_contracts_keys(cli):
    data = cli(*TERNARY, "--spec", "recovery:A=0.95", "--spec", "D=0.45", "--json").json
    assert (data["format"], data["warnings"]) == (1, [])
    assert data["theta"] == approx([2.75593, 1.24407], abs=5e-6)
    knot, petlyuk, (solution,) = data["points"]["AC"], data["petlyuk"], data["solutions"]
    assert [knot["D"], knot["VT"], *knot["recovery"]] == approx([4 / 9, 7 / 9, 1, 1 / 3, 0])
    found = [petlyuk[key] for key in ("VT", "D_preferred", "D_balanced")]
    assert found == approx([1.36572, 0.44444, 0.52508], abs=5e-6)
    found = [solution["D"], solution["VT"], *solution["recovery"]]
    assert found == approx([0.45, 0.7, 0.95, 0.35, 0.05])


def test_letters_follow_volatility_whatever_the_order(cli):
    specs = ("--spec", "recovery:A=0.95", "--spec", "recovery:C=0.05")
    data = cli("ideal", "--alpha", "1,4,2", "--feed", "1,1,1", *specs, "--json").json
    assert data["components"] == ["C", "A", "B"]
    assert data["solutions"][0]["recovery"] == approx([0.05, 0.95, 0.35])


def test_the_terminal_tells_the_waste_and_what_was_merged(cli):
    feed = ("--alpha", "4,2,2,1", "--feed", "2,1,1,2")
    run = cli("ideal", *feed, "--spec", "D=1/3", "--spec", "VT=1.5")
    assert "1.07175" in " ".join(run.out.split())
    assert "B and C" in run.err


def test_the_petlyuk_flags_reach_the_column(cli):
    feed = ("--alpha", "16,8,6,2,1", "--feed", "1,1,1,1,1", "--products", "ab/cd/e")
    top = ("--top-spec", "recovery:B=0.99", "--top-spec", "recovery:C=0.02")
    bottom = ("--bottom-spec", "x_bottom:D=0.01", "--bottom-spec", "recovery:E=0.03")
    column = cli("ideal", *feed, *top, *bottom, "--json").json["petlyuk"]
    assert column["products"] == ["AB", "CD", "E"]
    assert column["cuts"]["BC"]["recovery"] == approx([1, 0.99, 0.02, 0, 0])
    assert column["cuts"]["DE"]["recovery"][4] == approx(0.03)


def test_many_components_show_only_their_peaks(cli):
    run = cli("ideal", "--alpha", "10,9,8,7,6,5,4,3,2,1", "--feed", ",".join("1" * 10))
    names = {line.split()[0] for line in run.out.splitlines() if line.strip()}
    assert "IJ" in names
    assert "AJ" not in names


def test_stages_add_a_finite_column(cli):
    specs = ("--spec", "recovery:A=0.95", "--spec", "recovery:C=0.05")
    (column,) = cli(*TERNARY, *specs, "--stages", 12, "--feed-stage", 5, "--json").json["columns"]
    assert len(column["x"]) == 12 and column["VT"] > 0.7


@pytest.mark.parametrize(
    ("arguments", "status", "code", "named"),
    [
        (("--spec", "recovery:A=0.9", "--spec", "recovery:C=0.6"), 3, "negative_flow", "0.225"),
        (("--spec", "D=0.4"), 2, "spec_count", "specs"),
        (("--spec", "D=0.4", "--stages", "20"), 2, "spec_count", "specs"),
        (("--spec", "recovery:X=0.9", "--spec", "D=0.4"), 2, "unknown_name", "A, B, C"),
        (("--contour", "x_top:A=90 wt%"), 2, "missing", "mass"),
        (("--q", "wet"), 2, "bad_value", "--q"),
        (("--products", "A/C"), 2, "bad_value", "A/B/C"),
        (("--stages", "0"), 2, "out_of_range", "stages = 0"),
    ],
)
def test_a_failure_is_one_message_and_no_figures(cli, arguments, status, code, named):
    run = cli(*TERNARY, *arguments)
    assert (run.status, run.code, run.out) == (status, code, "")
    assert named in run.err
