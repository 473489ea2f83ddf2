"""Small invented tables in the HMD's layout."""

from pathlib import Path

SEXES = "Year Age Female Male Total"


def write(name, title, rows, header=SEXES):
    path = Path(name)
    top = [f"{title}\tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)", ""] if title else []
    path.write_text("\n".join([*top, f"  {header}", *(f"  {row}" for row in rows)]) + "\n")
    return path


def period_pair(country="Ruritania"):
    deaths = ["2000 108 10 4 14", "2000 109 6.5 0 6.5", "2000 110+ 3 . 3", "2001 108 30 2 32"]
    exposures = ["2000 108 20 5 25", "2000 109 10 1 11", "2000 110+ 4 . 4", "2001 108 30 5 35"]
    return [
        write("deaths.txt", f"{country}, Deaths (period 1x1), ", deaths),
        write("exposures.txt", f"{country}, Exposure to risk (period 1x1), ", exposures),
    ]


def cohort_rates(name="rates.txt", title="Ruritania, Death rates (cohort 1x1), "):
    rows = ["1900 100 0.4 0.5 0.42", "1900 101 0.5 . 0.5", "1901 100 0.2 0.3 0.22", "1901 101 0.3 0.4 0.3"]
    return write(name, title, rows)
