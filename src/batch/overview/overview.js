const search = document.getElementById("search");

// Each app's first cell holds its name and, hidden, its flows in brackets.
function filter() {
  const wanted = search.value.trim().toLowerCase();
  for (const row of document.querySelectorAll("#apps tbody tr")) {
    row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
  }
}

search?.addEventListener("input", filter);
for (const flow of document.querySelectorAll("#flows a")) {
  flow.addEventListener("click", () => {
    search.value = `[${flow.textContent}]`;
    filter();
  });
}
