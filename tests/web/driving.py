"""The steps that a user takes on the page, and the inputs that the browser tests share."""

from playwright.sync_api import expect
from support import run

PATIENCE = 90_000  # milliseconds, for a busy machine
EQUATION = "V = k * b * d^q * fc^p"
LIBRARY = """format = 1
[shear]
equation = "V = c * b * d"
coefficients = { c = 0.004 }
units = { V = "-", b = "-", d = "-" }
"""
AS_DRAGGED = """([name, bytes]) => {
  const data = new DataTransfer();
  data.items.add(new File([new Uint8Array(bytes)], name));
  return data;
}"""
PASTE = """text => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""
RIBS = (
    "R1\t1\t35\t70\t\t40,5\tyes\t72,4\r\n"
    "R2\t2\t35\t80\t70\t41,2\tyes\t139,5\r\n"
    "R3\t3\t35\t150\t70\t41,2\tyes\t228,1\r\n"
)
PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))


def settled(page):
    expect(page.locator("[aria-busy], .outdated:not(:empty, .refused)")).to_have_count(0)
    assert page.evaluate("main.scrollWidth <= main.clientWidth && document.body.scrollHeight <= 768")


def go(page, step):
    page.locator(f"#steps [data-step={step}]").click()
    settled(page)


def drop(page, path):
    """As the browser reports a file that is dragged onto the page."""
    page.locator("#steps button").first.wait_for()
    transfer = page.evaluate_handle(AS_DRAGGED, [path.name, list(path.read_bytes())])
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})


def fitted(page, path, equation=EQUATION):
    page.locator("input[type=file]").set_input_files(path)
    go(page, "equation")
    page.get_by_label("Equation", exact=True).fill(equation)
    go(page, "fit")


def expect_figures(page, record):
    """Of a fit, as the command line's JSON has them."""
    texts = [f"{record['ratio']['mean']:.3f}", f"{record['ratio']['cov']:.3f}", f"{record['rows']['used']:,}"]
    expect(page.locator("[data-view=fit]:not(.outdated) .figures strong")).to_have_text(texts)


def by_command(*words):
    return run(*words, "--json").json


def unfold(page, title):
    page.locator("summary", has_text=title).first.click()


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def paste(page, text):
    page.locator("#steps button").first.wait_for()
    page.evaluate(PASTE, text)


def downloaded(page, name, folder):
    with page.expect_download() as download:
        press(page, name)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def asks_before_closing(page):
    return page.evaluate("!dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def accept(page, kind, reason):
    warning = page.locator(f".weighty[data-kind={kind}]").first
    warning.get_by_role("button", name="Accept with a reason").click()
    page.keyboard.type(f"{reason}\n")
    expect(page.locator(f".accepted[data-kind={kind}]").first).to_contain_text(reason)
