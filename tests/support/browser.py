"""Real Chromium on the dashboard, driven as an operator would."""

import base64
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
AXE = ROOT / "frontend" / "node_modules" / "axe-core" / "axe.min.js"
LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 768, "height": 1024}
# In ms: a deadline for conditions, never a measure of speed.
PATIENCE = 1000 * float(os.environ.get("CAROM_BROWSER_PATIENCE", 240))
# Parameters that keep a vehicle at its work while a loaded machine starves the station.
PATIENT = {"station_timeout": 60, "station_hold_time": 600}

_COUNT_PIXELS = """async ([png, colour]) => {
  const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
  const image = await createImageBitmap(new Blob([bytes]));
  const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
  pen.drawImage(image, 0, 0);
  const { data } = pen.getImageData(0, 0, image.width, image.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) {
    if (colour.every((part, index) => Math.abs(data[at + index] - part) < 16)) count++;
  }
  return count;
}"""

_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files) {
    const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    dataTransfer.items.add(new File([bytes], name));
  }
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@contextmanager
def chromium():
    """The system's Chromium if there is one, else Playwright's own."""
    assert (ROOT / "frontend" / "dist").exists(), "build the dashboard: `make test` does"
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--enable-unsafe-swiftshader"]
        )
        yield browser
        browser.close()


class Dashboard:
    """One browser tab. `faults` gathers console errors, and requests to anywhere else."""

    def __init__(self, browser):
        self.context = browser.new_context(viewport=LAPTOP, color_scheme="dark", locale="en-GB")
        self.context.set_default_timeout(PATIENCE)
        self.url = None
        self.faults, self.requests = [], []
        self._tolerated = []
        self.new_tab()

    def new_tab(self):
        """It becomes `page`. The tab before stays open."""
        self.page = self.context.new_page()
        self.page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("request", self._note)

    def open(self, station, place="fly"):
        self.url = station.url
        self.page.goto(f"{station.url}/#/{place}")
        expect(self.page.get_by_role("status", name="Station")).to_have_text("Connected")

    def close(self):
        self.context.close()
        assert [f for f in self.faults if not any(text in f for text in self._tolerated)] == []

    def tolerate(self, *texts):
        """Chromium logs every refused or failed request as an error, even one that is handled."""
        self._tolerated += texts

    def without_webgl(self):
        """Software WebGL is costly, so tests that are not about it take the top view."""
        self.context.add_init_script("""{
          const getContext = HTMLCanvasElement.prototype.getContext;
          HTMLCanvasElement.prototype.getContext = function (kind, options) {
            return kind === "2d" ? getContext.call(this, kind, options) : null;
          };
        }""")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def choose(self, menu, item):
        self.button(menu).click()
        self.page.get_by_role("menuitem", name=item).click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def go(self, view):
        self.page.get_by_role("navigation").get_by_role("link", name=view).click()

    def receipt(self, title):
        """The newest sent command of this title."""
        return self.region("Sent commands").get_by_role("listitem").filter(has_text=title).first

    def slide(self, text, share=1.0):
        """Drags a confirmation's thumb across `share` of its track."""
        thumb = self.page.get_by_role("slider", name=text)
        thumb.hover()
        start, track = thumb.bounding_box(), thumb.locator("..").bounding_box()
        x = start["x"] + start["width"] / 2 + share * (track["width"] - start["width"])
        self.page.mouse.down()
        self.page.mouse.move(x, start["y"] + start["height"] / 2, steps=3)
        self.page.mouse.up()

    def click_scene(self, right, up):
        """Clicks this many pixels from the middle of the scene."""
        surface = self.page.get_by_role("application")
        box = surface.bounding_box()
        surface.click(position={"x": box["width"] / 2 + right, "y": box["height"] / 2 - up})

    def drop(self, files):
        """`files` gives each one's bytes by its name."""
        coded = [[name, base64.b64encode(content).decode()] for name, content in files.items()]
        self.page.evaluate(_DROP, coded)

    def pixels(self, colour, area):
        """How many pixels of an area of the screen are close to `colour`, given as #rrggbb."""
        png = base64.b64encode(self.page.screenshot(clip=area)).decode()
        return self.page.evaluate(_COUNT_PIXELS, [png, list(bytes.fromhex(colour[1:]))])

    def scene_pixels(self, colour):
        """Leaves out the tools along the top and the legend along the bottom."""
        box = self.region("Scene").bounding_box()
        return self.pixels(colour, box | {"y": box["y"] + 55, "height": box["height"] - 110})

    def audit(self, name):
        """Checks the present view with axe, and that it fits: on a laptop, then on a tablet."""
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE.read_text(encoding="utf-8"))
        for size in (LAPTOP, TABLET):
            self.page.set_viewport_size(size)
            theme = self.page.locator("html").get_attribute("data-theme")
            found = self.page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]
            grave = [
                (rule["id"], node["html"], node["failureSummary"])
                for rule in found
                for node in rule["nodes"]
                if node["impact"] in ("serious", "critical")
            ]
            assert grave == [], f"{name}, {theme}, {size}"
            used = self.page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]")
            assert used == [size["width"], size["height"]], f"{name} overflows {size}"
            self.keep_picture(f"{name}-{theme}-{size['width']}")
            self.button("Switch theme").click()
        self.page.set_viewport_size(LAPTOP)

    def keep_picture(self, name):
        """For people to look at, when CAROM_SCREENSHOTS names a folder."""
        if folder := os.environ.get("CAROM_SCREENSHOTS"):
            self.page.wait_for_timeout(600)
            self.page.screenshot(path=Path(folder) / f"{name}.png")

    def _note(self, request):
        self.requests.append((request.method, request.url))
        if not request.url.startswith((f"{self.url}/", "blob:")):
            self.faults.append(f"a request left the station: {request.url}")
