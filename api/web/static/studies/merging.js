// Joins the rows that one person typed to those that another saved meanwhile.

const textOf = (row) => Object.keys(row).sort().map((name) => row[name].trim().toLowerCase()).join("|");
const isFilled = (row) => Object.entries(row).some(([name, cell]) => name !== "section" && cell.trim());

// Two fish can be alike, so each row of `taken` removes only one.
function without(rows, taken) {
  const left = taken.map(textOf);
  return rows.filter((row) => {
    const index = left.indexOf(textOf(row));
    if (index >= 0) left.splice(index, 1);
    return index < 0;
  });
}

// Both began from `seen`. Gives the joined rows, and the rows of `seen` that both changed.
export function mergeRows(seen, mine, theirs) {
  const isUncounted = (row) => row.section && !theirs.some((other) => other.section === row.section);
  const typed = mine.filter((row) => isFilled(row) || isUncounted(row));
  const added = without(typed, seen);
  const removed = without(seen, typed);
  const onlyIRemoved = without(removed, without(seen, theirs));
  // The same sheet typed twice, or a save whose answer was lost, adds nothing.
  const isRepeat = !without(added.filter(isFilled), without(theirs, seen)).length;
  return {
    rows: [...without(theirs, onlyIRemoved), ...(isRepeat ? [] : added)],
    bothChanged: isRepeat ? [] : without(removed, onlyIRemoved),
  };
}
