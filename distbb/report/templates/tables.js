// Tables that keep their rows as data and show a page of them, so that any number stays quick.

const NUMBER = /^(–|[-+]?\d+(\.\d+)?(e[-+]\d+)?( [^→]+)?)$/;
const CHOICES = ["verdict", "setting"];
const PRINTED = 1000;
const byText = new Intl.Collator(undefined, { numeric: true }).compare;

class PagedTable {
  constructor(card, onPick) {
    this.card = card;
    this.size = Number(card.dataset.size);
    this.filter = card.querySelector("input");
    this.choice = card.querySelector("select");
    this.chip = card.querySelector(".narrowed");
    this.first = 0;
    this.filter.oninput = this.choice.onchange = () => this.select();
    this.chip.onclick = () => this.narrow(null);
    for (const button of card.querySelectorAll("[data-step]")) {
      button.onclick = () => this.show(this.first + this.size * button.dataset.step);
    }
    card.querySelector("thead").onclick = ({ target }) => this.sortBy(target.closest("th"));
    card.querySelector("tbody").onclick = ({ target }) => {
      const line = target.closest("tr");
      if (target.closest(".cause")) return;
      this.picked = this.picked === line.number ? undefined : line.number;
      this.show(this.first);
      onPick(this.rows[this.picked], card.dataset.leadsTo);
    };
  }

  // Take on the rows. They may come again with other pressures, and then stay as arranged.
  load({ columns, rows }) {
    Object.assign(this, { columns, rows, searched: undefined });
    this.order ??= rows.map((_, number) => number);
    this.numeric = columns.map((name, c) => name !== "nomination" && rows.every((row) => NUMBER.test(row[c])));
    this.chosen = columns.findIndex((name) => CHOICES.includes(name));
    this.filter.hidden = rows.length <= this.size;
    if (this.chosen >= 0 && !this.choice.length) {
      const values = [...new Set(rows.map((row) => row[this.chosen]))].sort(byText);
      this.choice.append(new Option(`any ${columns[this.chosen]}`, ""), ...values.map((x) => new Option(x)));
      this.choice.hidden = this.filter.hidden || values.length < 2;
    }
    this.select(this.first);
  }

  // Keep to the rows that have `cell` in a column, or that name it in their finding.
  narrow(column, cell) {
    const c = this.columns.indexOf(column);
    const has = column === "finding" ? (row) => row[c].includes(cell) : (row) => row[c] === cell;
    this.narrowed = c < 0 ? undefined : has;
    this.chip.hidden = c < 0;
    this.chip.textContent = c < 0 ? "" : `${plain(cell)} ×`;
    this.select();
  }

  select(first = 0) {
    const words = this.filter.value.toLowerCase().split(" ").filter(Boolean);
    if (words.length) this.searched ??= this.rows.map((row) => row.join(" ").toLowerCase());
    const choice = this.choice.value;
    this.selected = this.order.filter(
      (number) =>
        (!choice || this.rows[number][this.chosen] === choice) &&
        (!this.narrowed || this.narrowed(this.rows[number])) &&
        words.every((word) => this.searched[number].includes(word)),
    );
    this.show(first);
  }

  sortBy({ cellIndex: c }) {
    const sign = this.sorted?.c === c ? -this.sorted.sign : 1;
    this.sorted = { c, sign };
    // Cells repeat, so ranking those that differ is far quicker than comparing all.
    const byNumber = (a, b) => (a === "–") - (b === "–") || sign * (parseFloat(a) - parseFloat(b));
    const compare = this.numeric[c] ? byNumber : (a, b) => sign * byText(a, b);
    const cells = [...new Set(this.rows.map((row) => row[c]))].sort(compare);
    const rank = new Map(cells.map((cell, k) => [cell, k]));
    const keys = this.rows.map((row) => rank.get(row[c]));
    this.order.sort((a, b) => keys[a] - keys[b]);
    this.select();
  }

  show(first, size = this.size) {
    this.first = first;
    const shown = this.selected.slice(first, first + size);
    const headings = this.columns.map((_, c) => this.heading(c));
    this.card.querySelector("thead").replaceChildren(make("tr", {}, ...headings));
    this.card.querySelector("tbody").replaceChildren(...shown.flatMap((number) => this.lines(number)));

    const pager = this.card.querySelector(".pager");
    const [count, previous, next] = pager.children;
    const [from, to, found, all] = [first + 1, first + shown.length, this.selected.length, this.rows.length];
    const text = (number) => number.toLocaleString("en");
    count.textContent = found ? `${text(from)} to ${text(to)} of ${text(found)}` : "no rows";
    if (found < all) count.textContent += ` (${text(all)} in all)`;
    [previous.disabled, next.disabled, pager.hidden] = [first === 0, to >= found, shown.length === all];
  }

  heading(c) {
    const ariaSort = this.sorted?.c === c ? (this.sorted.sign > 0 ? "ascending" : "descending") : null;
    const [name, unit] = this.columns[c].split(/ (?=\[)/);
    const button = make("button", {}, name, unit ? make("small", {}, ` ${unit}`) : "");
    return make("th", { className: this.numeric[c] ? "number" : "", ariaSort }, button);
  }

  // The line of a row, and below it the whole of its finding while it is picked.
  lines(number) {
    const row = this.rows[number];
    const finding = this.columns.indexOf("finding");
    const cells = row.map((text, c) => {
      const brief = c === finding ? text.slice(Math.max(text.indexOf("•"), 0)) : text;
      const cell = make("td", {}, ...(c === finding ? [plain(brief)] : inline(text)));
      cell.className = c === finding ? "finding" : this.numeric[c] ? "number" : "";
      if (this.columns[c] === "verdict") cell.dataset.verdict = text;
      return cell;
    });
    const isPicked = number === this.picked;
    const line = make("tr", { number, className: isPicked ? "picked" : "" }, ...cells);
    if (!isPicked || finding < 0) return [line];
    const cause = make("td", { className: "cause", colSpan: row.length }, ...blocks(row[finding]));
    return [line, make("tr", { className: "picked" }, cause)];
  }
}
