export interface Place {
  host: string;
  port: number;
  /** Unset where only trying can tell. */
  secure?: boolean;
}

export interface Servers {
  imap: Place;
  smtp: Place;
  /** Where the person gets a password that these servers take. */
  advice?: string;
}

/** `exchangers` finds it behind a person's own domain. */
type Provider = { domains: RegExp; exchangers: RegExp } & (Servers | { refusal: string });

export const PROVIDERS: Provider[] = [
  {
    domains: /^(gmail|googlemail)\.com$/,
    exchangers: /\.google(mail)?\.com$/,
    imap: { host: 'imap.gmail.com', port: 993, secure: true },
    smtp: { host: 'smtp.gmail.com', port: 465, secure: true },
    advice:
      'Gmail needs an app password, not your usual one. Turn on 2-Step Verification for your Google account, and then make one at https://myaccount.google.com/apppasswords',
  },
  {
    domains: /^(icloud|me|mac)\.com$/,
    exchangers: /\.mail\.icloud\.com$/,
    imap: { host: 'imap.mail.me.com', port: 993, secure: true },
    smtp: { host: 'smtp.mail.me.com', port: 587, secure: false },
    advice:
      'iCloud needs an app-specific password, not your usual one. Make one at https://account.apple.com under Sign-In and Security, App-Specific Passwords.',
  },
  {
    domains: /^fastmail\.(com|fm)$/,
    exchangers: /\.messagingengine\.com$/,
    imap: { host: 'imap.fastmail.com', port: 993, secure: true },
    smtp: { host: 'smtp.fastmail.com', port: 465, secure: true },
    advice:
      'Fastmail needs an app password, not your usual one. Make one in its Settings, under Privacy & Security. The Basic plan has none.',
  },
  {
    domains: /^(outlook|hotmail|live|msn)\.(com|(com?\.)?[a-z]{2})$/,
    exchangers: /\.(outlook\.com|mx\.microsoft)$/,
    refusal:
      'Outlook, Hotmail and Microsoft 365 accept no password from other programs, not even an app password, so I cannot connect to them. You can have Outlook forward your mail to another provider, and connect that address.',
  },
  {
    domains: /^(proton\.me|protonmail\.(com|ch)|pm\.me|tuta\.(com|io)|tutanota\.(com|de))$/,
    exchangers: /\.(protonmail\.ch|tutanota\.de)$/,
    refusal: 'Proton and Tuta have no servers for other mail programs, so I cannot connect to them.',
  },
];
