"""Made-up files like a reader's own, which share nothing with the example book."""

import numpy as np
import pandas as pd


def euro_tape(folder):
    """A workbook in single euros: ratings, fixed LGDs, borrowers and some defaults."""
    rng, n = np.random.default_rng(1), 340
    customer = rng.integers(220, size=n)
    scale = {"1": 0.0006, "2+": 0.002, "2": 0.006, "3": 0.018, "4": 0.06, "D": 1}
    ratings = rng.choice(list(scale), 220, p=[0.15, 0.25, 0.25, 0.2, 0.12, 0.03])
    loans = {
        "Reporting Date": "2026-12-31",
        "Deal ID": [f"{k:06}" for k in range(n)],
        "Customer No": [f"K{k}" for k in customer],
        "Customer Name": [f"Firma {k} KG" for k in customer],
        "Branch": rng.choice(["Köln", "Ulm", "", "=Kiel"], n),
        "Sector": np.array(["Bau", "Handel", "US$ & A$ trade"])[customer % 3],
        "EAD (EUR)": rng.lognormal(13, 1, n).round(2),
        "Rating": ratings[customer],
        "LGD": rng.choice([0.2, 0.35, 0.6], n),
        "Margin (bp)": rng.integers(60, 260, n),
    }
    with pd.ExcelWriter(path := folder / "tape.xlsx", engine="xlsxwriter") as book:
        sheet = book.book.add_worksheet("Tape")
        sheet.strings_to_formulas = False
        pd.DataFrame(loans).to_excel(book, sheet_name="Tape", index=False)
        table = pd.DataFrame({"Rating": list(scale), "PD": list(scale.values())})
        table.to_excel(book, sheet_name="Master scale", index=False)
    options = {"rho": "basel", "ratings": "Master scale"}
    return {"book_file": str(path), "correlation_file": 0.7, "options": options}


def one_sector(folder):
    """Sixty risky loans in billions, with no ids and no sectors."""
    rng = np.random.default_rng(2)
    loans = {"EAD": rng.lognormal(-4, 0.6, 60), "PD": rng.uniform(0.02, 0.09, 60)}
    pd.DataFrame(loans).to_csv(path := folder / "small.csv", index=False)
    options = {"lgd": 0.7, "lgd_variance": 0.02, "rho": 0.1}
    return {"book_file": str(path), "correlation_file": 1, "options": options}


def many_sectors(folder):
    """Safe loans in yen, in eleven sectors, with a file for their correlation."""
    rng, n = np.random.default_rng(3), 220
    names = [f"Industry {chr(65 + k)}" for k in range(11)]
    loans = {
        "Loan no": 9000 + np.arange(n),
        "Sector": rng.choice(names, n),
        "Exposure (JPY)": rng.lognormal(20, 0.8, n).round(),
        "PD (bp)": rng.choice([8, 20, 45, 130], n),
        "LGD (%)": rng.integers(25, 65, n),
        "LGD SD (%)": 15,
        "Asset correlation": 0.3,
    }
    pd.DataFrame(loans).to_csv(path := folder / "yen.csv", sep=";", index=False)
    matrix = pd.DataFrame(0.5 + 0.5 * np.eye(11), names, names)
    matrix.to_csv(other := folder / "sectors.csv")
    return {"book_file": str(path), "correlation_file": str(other), "options": {}}
