"""Notebook 08's files in a real browser: templates down, books up, a report down."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import kerneltools as kt
from scripts.lab import OUR_PARTS

pytestmark = pytest.mark.thorough

NOTEBOOK = "08-your-own-portfolio.ipynb"
WAIT = {"timeout": 120_000}


def test_a_reader_gets_from_the_template_to_a_report(lab, axe, tmp_path):
    with lab.open(NOTEBOOK) as notebook:
        notebook.run_all()
        page, form = notebook.page, notebook.page.locator(".kt-upload")
        refusal = form.get_by_role("alert")

        def download(within, name):
            with page.expect_download() as started:
                within.get_by_role("link", name=f"Download {name}").first.click()
            started.value.save_as(tmp_path / started.value.suggested_filename)
            return tmp_path / name

        def upload(button, path):
            with page.expect_file_chooser() as chooser:
                form.get_by_role("button", name=button).click()
            chooser.value.set_files(path)

        assert list(
            pd.read_excel(download(page, "capital-report.xlsx"), "sectors")["sector"]
        )
        book, correlation = (download(page, path.name) for path in kt.example_files())
        template = book.read_text()
        assert template == kt.example_files()[0].read_text()

        upload("Loan book", book)
        expect(refusal).to_contain_text("correlation between the sectors", **WAIT)
        upload("Correlation", correlation)
        expect(form.locator("img")).to_be_visible(**WAIT)
        expect(form).to_contain_text("300 assets")
        expect(refusal).to_have_count(0)
        form.get_by_role("button", name="Remove").nth(1).click()
        expect(refusal).to_contain_text("correlation between the sectors", **WAIT)
        upload("Correlation", correlation)
        expect(form.locator("img")).to_be_visible(**WAIT)
        assert axe(page, OUR_PARTS) == []  # live experiments, the form and a report

        book.write_text(template + "$a$ <i>,Trade,B,5,200,45,20,0.15\n")
        upload("Loan book", book)
        expect(refusal).to_contain_text("row 304, column 'PD (%)', value '200'", **WAIT)
        expect(form.locator("img")).to_have_count(0)

        # Mended, under the same name.
        book.write_text(template + "$a$ <i>,Trade,B,25,2,45,20,0.15\n")
        upload("Loan book", book)
        expect(form.locator("img")).to_be_visible(**WAIT)
        expect(form).to_contain_text("$a$ <i>")
        expect(refusal).to_have_count(0)
        notebook.run_all()  # which keeps the upload, and makes it the notebook's book
        assert notebook.evaluate("len(book), len(result.assets)") == (301, 301)
        summary = pd.read_excel(
            download(form, "capital-report.xlsx"), "summary", index_col=0
        )["value"]
        assert summary["assets"] == 301
        assert summary["var"] == pytest.approx(notebook.evaluate("form.result.var"))

        form.get_by_role("button", name="Start again").click()
        expect(form).to_contain_text("Choose a loan book", **WAIT)
        upload("Loan book", book)
        form.get_by_label("Sector correlation").fill("0.35")
        form.get_by_label("Sector correlation").press("Enter")
        expect(form).to_contain_text("0.35 between every two sectors", **WAIT)
        expect(form.locator("img")).to_be_visible(**WAIT)

        # Jupyter drops any one message of over 10 MB.
        rows = (
            f"{n},x{n // 2},{n + 1},0.02,0.5,0.2,0.2,{'x' * 10**5}" for n in range(150)
        )
        book.write_text("\n".join(["ID,Client,EAD,PD,LGD,LGD SD,rho,Notes", *rows]))
        form.get_by_role("button", name="Start again").click()
        expect(form).to_contain_text("Choose a loan book", **WAIT)
        for box, typed in (("Sector correlation", "1"), ("Degrees of freedom", "8")):
            form.get_by_label(box).fill(typed)
            form.get_by_label(box).press("Enter")
        upload("Loan book", book)
        expect(form.locator("img")).to_be_visible(**WAIT)
        expect(form).to_contain_text("150 loans to 75 borrowers")
        expect(form).to_contain_text("t copula with 8 degrees of freedom")

        with book.open("wb") as file:
            file.truncate(201 * 10**6)
        upload("Loan book", book)
        expect(refusal).to_contain_text("has 201 MB, and this form takes 200", **WAIT)
        book.unlink()
        assert notebook.errors() == []
    assert {path.suffix for path in lab.folder.iterdir() if path.is_file()} == {
        ".ipynb"
    }
