// A click on a column's name sorts by it, and another reverses the order. Cells with no number go last.
const collator = new Intl.Collator("en", { numeric: true });
for (const head of document.querySelectorAll("th")) {
  head.addEventListener("click", () => {
    const body = head.closest("table").tBodies[0];
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.parentNode.cells) other.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    const text = (row) => row.cells[head.cellIndex].textContent;
    const byText = (a, b) => sign * collator.compare(text(a), text(b));
    const byNumber = (a, b) => {
      const [x, y] = [parseFloat(text(a)), parseFloat(text(b))];
      return isNaN(x) - isNaN(y) || sign * (x - y) || 0;
    };
    body.append(...[...body.rows].sort(head.classList.contains("number") ? byNumber : byText));
  });
}
