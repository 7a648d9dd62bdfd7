import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# Each page gets a frame of its own width, since no window is as narrow as a phone. Its script ends by
# calling `report`, and the frames' reports are left in the document, which the browser then prints.
FRAMES = """<!DOCTYPE html><meta charset="utf-8"><script>var seen = [];
onload = () => document.documentElement.replaceChildren(
  Object.assign(document.createElement("pre"), { textContent: JSON.stringify(seen) }));</script>"""
SCRIPT = """<script>{
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const report = (value) => (parent.seen[%d] = value);
%s
}</script>"""


@pytest.fixture(scope="session")
def browse(tmp_path_factory):
    """Opens pages, each as (its text, a script, a width), in one run of Chromium; returns what each reports.

    They are files, but for those whose places are in `inline`: like a notebook, these have no address.
    """
    if not BROWSER:
        pytest.skip("needs Chromium")

    def run(pages, inline=()):
        folder, frames = tmp_path_factory.mktemp("pages"), []
        for k, (text, script, width) in enumerate(pages):
            page = text + SCRIPT % (k, script)
            (folder / f"{k}.html").write_text(page, encoding="utf-8")
            source = f'srcdoc="{html.escape(page)}"' if k in inline else f'src="{k}.html"'
            frames.append(f'<iframe {source} width="{width}" height="700"></iframe>')
        (path := folder / "frames.html").write_text(FRAMES + "".join(frames), encoding="utf-8")
        # Chromium's sandbox refuses to start as root.
        flags = FLAGS.split() + ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
        flags += [
            "--allow-file-access-from-files",
            "--hide-scrollbars",
            f"--user-data-dir={folder / 'profile'}",
        ]
        command = [BROWSER, *flags, "--dump-dom", path.as_uri()]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=200, check=True).stdout
        return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", dom, re.DOTALL)[1]))

    return run
