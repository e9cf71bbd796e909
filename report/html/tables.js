// Sorts a report's tables by the heading that is clicked. A long table shows its first rows, and keeps the others as
// tab-separated text until it is sorted.
(() => {
  const names = new Intl.Collator(undefined, {numeric: true});

  /** @typedef {{mark: string, cells: string[], contents?: Node[][]}} Row */

  /**
   * @param {HTMLTableElement} table
   * @returns {Row[]}
   */
  function rowsOf(table) {
    /** @type {Row[]} */
    const shown = Array.from(table.tBodies[0].rows, row => {
      const cells = Array.from(row.cells);
      return {
        mark: row.className,
        cells: cells.map(cell => cell.textContent ?? ''),
        contents: cells.map(cell => Array.from(cell.childNodes))
      };
    });
    const more = (table.nextElementSibling?.textContent ?? '').split('\n').filter(line => line !== '');
    return shown.concat(more.map(line => line.split('\t')).map(([mark, ...cells]) => ({mark, cells})));
  }

  /**
   * @param {HTMLTableElement} table
   * @param {Row[]} rows
   * @param {HTMLTableCellElement} heading
   */
  function sort(table, rows, heading) {
    const headings = Array.from(table.rows[0].cells);
    const column = heading.cellIndex;
    const sign = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
    for (const other of headings) other.removeAttribute('aria-sort');
    heading.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
    const keyed = rows.map(row => ({row, number: parseFloat(row.cells[column].replace('<', ''))}));
    keyed.sort((a, b) => {
      if (heading.className === 't') return sign * names.compare(a.row.cells[column], b.row.cells[column]);
      return +isNaN(a.number) - +isNaN(b.number) || sign * (a.number - b.number) || 0;
    });
    Array.from(table.tBodies[0].rows).forEach((line, index) => {
      const {mark, cells, contents} = keyed[index].row;
      line.className = mark;
      cells.forEach((text, at) => line.cells[at].replaceChildren(...contents?.[at] ?? [text]));
    });
  }

  document.querySelectorAll('table').forEach(table => {
    /** @type {Row[] | undefined} */
    let rows;
    for (const heading of Array.from(table.rows[0].cells)) {
      heading.tabIndex = 0;
      heading.title = 'Sort by this column';
      heading.onclick = () => sort(table, rows ??= rowsOf(table), heading);
      heading.onkeydown = event => event.key === 'Enter' ? heading.click() : undefined;
    }
  });
})();
