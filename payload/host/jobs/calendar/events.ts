/** In milliseconds since 1970. `to` is not part of it. */
export interface Span {
  from: number;
  to: number;
}

/** An event, or one time of a repeating one. A whole day begins at the person's midnight. */
export interface Occurrence extends Span {
  /** Which of the texts it is from. */
  item: number;
  /** Where its series would put it, which stays the same when it is moved. Unset if it does not repeat. */
  slot?: number;
  isAllDay: boolean;
  isBusy: boolean;
  title: string;
  location: string;
  notes: string;
  rule?: string;
  organizer?: string;
  /** Of every time of its series, since a server may write to them all. */
  attendees: string[];
}

export interface EventList {
  /** In order of time. */
  events: Occurrence[];
  /** How many events could not be made sense of. */
  unreadable: number;
}

/** Times are `YYYY-MM-DDTHH:MM:SS` on the clocks of `zone`. For whole days they are `YYYY-MM-DD`, and `end` is the last day. */
export interface EventFields {
  title?: string;
  location?: string;
  notes?: string;
  start?: string;
  end?: string;
  zone: string;
}

export type Scope = 'this' | 'following' | 'all';

export type EventOrder =
  | ({
      action: 'add';
      uid: string;
      start: string;
      rule?: string;
      remindMinutes?: number;
      organizer?: string;
      invite?: string[];
    } & EventFields)
  | ({ action: 'change'; slot?: number; scope: Exclude<Scope, 'following'> } & EventFields)
  | { action: 'cancel'; slot?: number; scope: Scope };
