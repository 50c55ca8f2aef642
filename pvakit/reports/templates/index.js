document.querySelectorAll('th button').forEach((button, column) => button.onclick = () => {
  const head = button.parentElement, body = document.querySelector('tbody');
  const sign = head.ariaSort === 'ascending' ? -1 : 1;
  document.querySelectorAll('th').forEach(other => other.ariaSort = null);
  head.ariaSort = sign > 0 ? 'ascending' : 'descending';
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [first.cells[column], second.cells[column]];
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    return sign * (a.dataset.key ? a.dataset.key - b.dataset.key
      : a.textContent.localeCompare(b.textContent, undefined, {numeric: true}));
  });
  rows.forEach(row => body.append(row));
});
