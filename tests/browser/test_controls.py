"""What only a browser can show about the live view: clicks, play, and a changing layout."""

import nbformat
import pytest

pytestmark = pytest.mark.browser

SOURCE = """
import numpy as np
from scatools.explorers import Choice, Edges, Explorer, Panel, Play, Scene, draw

def scene(edges, k, extra):
    if extra == "broken":
        raise ValueError("<b>bold</b>")
    graph = draw.graph([[0, 0], [1, 0], [0, 1]], edges)
    panels = [Panel([graph, draw.vline(len(edges) / 10)], axes=False)]
    if extra == "image":
        panels.append(Panel([draw.image(np.eye(3))], xlim=(-1, 7)))
    return Scene(panels, f"edges {edges}, k = {k}")

Explorer(scene, {
    "edges": Edges("links", 3, [(0, 1)]),
    "k": Play("k", 2),
    "extra": Choice("extra", ["none", "image", "broken"]),
})
"""
COORDINATES = "e => e.querySelector('.js-plotly-plot').data.map(t => `${t.x} ${t.y}`)"


def notebook(lab, name, source):
    path = lab.root / f"{name}.ipynb"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)
    return path


def test_a_figure_whose_script_loads_slowly_still_follows_its_controls(lab):
    slow = (
        "from scatools.explorers.canvas import Canvas\n"
        "def publish_slowly(self, publish=Canvas.publish):\n"
        "    self._script += '\\nawait new Promise(done => setTimeout(done, 3000));'\n"
        "    publish(self)\n"
        "Canvas.publish = publish_slowly\n"
    )
    with lab.open(notebook(lab, "slow", slow + SOURCE)) as tab:
        tab.run_all()
        [explorer] = tab.explorers()
        assert tab.move(explorer, explorer.locator(".sca-control").first, patience=30)


def test_clicks_play_a_second_panel_a_failure_and_new_views(lab):
    with lab.open(notebook(lab, "controls", SOURCE)) as tab:
        tab.run_all()
        [explorer] = tab.explorers()
        for node, answer in (2, "Node 2 chosen"), (1, "edges ((0, 1), (1, 2))"):
            explorer.locator(".point").nth(node).hover(force=True)
            tab.page.wait_for_function(
                "n => document.querySelector('.js-plotly-plot')._hoverdata?.[0].pointNumber == n",
                arg=node,
            )
            explorer.locator(".point").nth(node).click(force=True)
            explorer.get_by_text(answer).wait_for()

        explorer.locator(".widget-play button").first.click()
        explorer.get_by_text("k = 2").wait_for()

        menu = explorer.locator("select").last
        menu.select_option("image")
        explorer.locator(".x2tick", has_text="6").wait_for()
        explorer.locator(".hm image").wait_for()
        menu.select_option("broken")
        explorer.get_by_text("ValueError: <b>bold</b>").wait_for()
        menu.select_option("none")
        explorer.locator(".hm image").wait_for(state="detached")
        assert explorer.locator(".x2tick").count() == 0

        # A second view, and a reloaded page, must show the present setting, not the first.
        tab.move(explorer, explorer.locator(".sca-control").first)
        drawn = explorer.evaluate(COORDINATES)
        tab.command("notebook:create-output-view")
        second = tab.page.locator(".jp-LinkedOutputView .sca-explorer")
        second.locator(".point").first.wait_for(state="attached")
        assert second.evaluate(COORDINATES) == drawn
        tab.page.evaluate("jupyterapp.shell.activateById([...jupyterapp.shell.widgets()][0].id)")
        tab.page.wait_for_function("jupyterapp.shell.currentWidget.sessionContext")
        tab.command("docmanager:save")
        tab.page.reload()
        explorer.locator(".point").first.wait_for(state="attached")
        assert explorer.evaluate(COORDINATES) == drawn
        tab.wait_until_idle()
