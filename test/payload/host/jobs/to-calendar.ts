/** Each argument is the lines of one event. */
export function toCalendar(...events) {
  const inside = events.flatMap((lines) => ['BEGIN:VEVENT', 'DTSTAMP:20300101T000000Z', ...lines, 'END:VEVENT']);
  return ['BEGIN:VCALENDAR', 'VERSION:2.0', 'PRODID:-//Tests//EN', ...inside, 'END:VCALENDAR', ''].join('\r\n');
}
