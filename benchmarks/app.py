"""CPU time of a frame of the app at its default size, and its memory over resets. Run with OMP_NUM_THREADS=1.

A frame is a click on Step: the model's day, the snapshot, all eight pictures and the page's widgets.
"""

import contextlib
import io
import time

import ipyvuetify
import numpy as np
import psutil
import solara

import epinomics as en

FRAMES, RESETS = 30, 15


def main() -> None:
    with contextlib.redirect_stdout(io.StringIO()):  # with no browser, Solara prints the parts of its title bar
        _, page = solara.render(solara.AppLayout(children=[en.app_page()()]), handle_error=False)

        def click(label: str) -> float:
            button = page.find(ipyvuetify.Btn, children=[label]).widget
            start = time.process_time()
            button.click()
            return time.process_time() - start

        click("Step")  # compiles
        frames = [click("Step") for _ in range(FRAMES)]
        resets, megabytes = [], []
        for _ in range(RESETS):
            resets.append(click("Reset"))
            click("Step")
            megabytes.append(psutil.Process().memory_info().rss / 1e6)
    print(f"Frame: median {np.median(frames):.2f} s, 95th percentile {np.quantile(frames, 0.95):.2f} s")
    print(f"Reset: median {np.median(resets):.2f} s")
    peaks = np.reshape(megabytes, (-1, 5)).max(axis=1)
    print("Peak memory in each five resets:", ", ".join(f"{peak:.0f} MB" for peak in peaks))


if __name__ == "__main__":
    main()
