// A slot is what an entry and its corrections have in common, as the server has it:
//
//   an hour's count               counts/2024-07-20T08
//   a count at any minute         counts/2024-07-20T08:13:00
//   either of them, of one bank   counts/2024-07-20T08/left
//   a shift's log                 shifts/2024-07-20/1

export const kindOf = (slot) => slot.slice(0, 6);
export const dayOf = (slot) => slot.slice(7, 17);
// "08", "08:13:00", or the shift's number.
export const withinDay = (slot) => slot.slice(18).split("/")[0];
export const bankOf = (slot) => slot.slice(18).split("/")[1] ?? null;
export const isByStart = (slot) => withinDay(slot).includes(":");
export const startOf = (slot) => `${dayOf(slot)}T${withinDay(slot)}${isByStart(slot) ? "" : ":00:00"}`;

export function countSlot(start, byStart, bank) {
  const isOnTheHour = start.slice(13, 19) === ":00:00";
  const time = start.slice(0, byStart && !isOnTheHour ? 19 : 13);
  return bank ? `counts/${time}/${bank}` : `counts/${time}`;
}

// From a day, and a time typed as "813" or "08:13".
export function typedStart(day, time) {
  const digits = time.replace(":", "").padStart(4, "0");
  return `${day}T${digits.slice(0, 2)}:${digits.slice(2)}:00`;
}

export const slotOf = (entry) =>
  entry.start ? countSlot(entry.start, entry.by_start, entry.bank) : `shifts/${entry.day}/${entry.shift}`;

// "08:13", or "08:13 left".
export const timeAndBank = (slot) => [startOf(slot).slice(11, 16), bankOf(slot)].filter(Boolean).join(" ");
