"""The figures show the results' numbers, and the manual's evaluation runs."""

import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import coswitch
import coswitch.plot

matplotlib.use("pdf")

# All on one input. Under fifo the CCTs are 6, 7 and 9, and under sebf they are 9, 1 and 3. Only `a` is long.
TRACE = {"coflow": ["a", "b", "c"], "src": [0, 0, 0], "dst": [0, 1, 1], "size": [6, 1, 2]}


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def test_the_curves_and_bars_are_those_worked_out_on_paper(ax):
    result = coswitch.compare(TRACE, "sebf", baseline="fifo")
    sebf, fifo = coswitch.plot.cdf(result, ax=ax).lines
    assert (list(sebf.get_xdata()), list(fifo.get_xdata())) == ([1, 1, 3, 9], [6, 6, 7, 9])
    assert list(sebf.get_ydata()) == pytest.approx([0, 1 / 3, 2 / 3, 1])
    result.write_html("page.html")
    assert f'"color":"{sebf.get_color()}"' in Path("page.html").read_text(encoding="utf-8")
    ax.clear()
    assert list(coswitch.plot.speedup(result).lines[0].get_xdata()) == pytest.approx([6 / 9, 6 / 9, 3, 7])
    ax.clear()
    heights = [bar.get_height() for bar in coswitch.plot.classes(result).patches]
    assert heights == pytest.approx([8 / 2, 6 / 9, 22 / 13])


def test_a_sweep_is_drawn_against_its_free_axis(ax):
    study = "generator = 'dense'\nseeds = 2\nbound = false\nschedulers = ['fifo', 'sebf']\n"
    Path("s.toml").write_text(study + "[vary]\nports = [2, 3]\ncoflows = [8, 2, 4]\n")
    result = coswitch.sweep("s.toml", out="out")
    line = next(one for one in coswitch.plot.sweep(result, ports=3).lines if one.get_linestyle() != "None")
    fifo = [group for group in result["groups"] if (group["point"][0], group["scheduler"]) == ("3", "fifo")]
    means = {int(group["point"][1]): group["measures"]["cct_mean"]["mean"] for group in fifo}
    assert list(zip(line.get_xdata(), line.get_ydata(), strict=True)) == sorted(means.items())
    with pytest.raises(coswitch.Error, match="all but one of the axes"):
        coswitch.plot.sweep(result)


def test_names_stay_text(ax):
    result = coswitch.compare(TRACE, "fifo", with_order={r"_my $\bad$": ["c", "b", "a"]})
    coswitch.plot.cdf(result)
    plt.savefig("figure.pdf")
    assert [text.get_text() for text in ax.get_legend().texts] == ["fifo", r"_my \$\bad\$"]
    with pytest.raises(coswitch.Error, match="needs a baseline"):
        coswitch.plot.speedup(result)


def test_the_manual_takes_a_policy_to_tables_and_figures_in_twenty_lines(ax):
    page = (Path(__file__).parents[2] / "docs/paper.md").read_text(encoding="utf-8")
    [program] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(program.splitlines()) <= 20
    exec(program, {})
    assert all(Path(f"{name}.pdf").read_bytes().startswith(b"%PDF") for name in ["speedup", "classes", "cdf"])
    assert "Short, narrow" in Path("classes.tex").read_text().replace("\\\\", " ")
    assert "\nmine & slots & sizes & " in Path("totals.tex").read_text()
