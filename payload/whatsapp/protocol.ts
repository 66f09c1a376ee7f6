// What the gateway and the program clawdie-whatsapp.js say to each other, as one line of JSON each.

/** The first line. The program makes one connection, and ends when that does. */
export interface Start {
  /** Holds the link's keys, and the messages that the gateway has not stored yet. */
  folder: string;
  socketUrl: string;
  /** Ask which version of its web client WhatsApp takes now. */
  renewVersion: boolean;
  /** To link by a code that is typed on the phone with this number. */
  phone?: string;
}

export type Order =
  | { do: 'ping' }
  | { do: 'stored'; key: string }
  | { do: 'type'; chat: string }
  | { do: 'send'; chat: string; messageId: string; content: Content }
  | { do: 'download'; media: string; maxBytes: number; path: string }
  | { do: 'unlink' };

export type Content = { text: string } | { path: string; name: string };

export type News =
  | { is: 'qr'; qr: string }
  | { is: 'code'; code: string }
  | { is: 'open'; number: string }
  /** `status` is WhatsApp's own, or that of the library. */
  | { is: 'closed'; status: number }
  | { is: 'message'; message: Heard }
  | { is: 'answer'; id: number; failure?: Failure };

export interface Failure {
  message: string;
  kind: 'outage' | 'refused' | 'too-large';
}

export interface Heard {
  /** Unique, and fit for a file's name. */
  key: string;
  messageId: string;
  /** A number with its plus, or a group's id. */
  chat: string;
  sender: { id: string; name: string };
  text: string;
  quote?: string;
  /** It mentions the linked number, or replies to it. */
  isForUs: boolean;
  isForwarded: boolean;
  isEdit: boolean;
  files: { id: string; name: string; mimeType: string; size: number; speechSeconds?: number }[];
}

/** The ids of the assistant's own messages begin with this, so that it does not answer itself in a chat with itself. */
export const OWN_ID = '3EB0C1A';

export function isGroupId(chat: string): boolean {
  return chat.endsWith('@g.us');
}
