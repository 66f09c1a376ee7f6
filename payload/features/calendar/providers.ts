/** `names` matches the domain of an address, or the word that stands for the provider. Without `server` it offers only an ICS address. */
export const PROVIDERS: { names: RegExp; server?: string; advice: string }[] = [
  {
    names: /^(icloud|(icloud|me|mac)\.com)$/,
    server: 'https://caldav.icloud.com/',
    advice:
      'iCloud needs an app-specific password, not your usual one. Make one at https://account.apple.com under Sign-In and Security, App-Specific Passwords.',
  },
  {
    names: /^fastmail(\.com|\.fm)?$/,
    server: 'https://caldav.fastmail.com/',
    advice: 'Fastmail needs an app password, not your usual one. Make one in its Settings, under Privacy & Security.',
  },
  {
    names: /^(google|(gmail|googlemail)\.com)$/,
    advice:
      'Google takes no password for its calendar, so I can read it but not change it. Open calendar.google.com on a computer, go to Settings, choose your calendar, and copy "Secret address in iCal format".',
  },
  {
    names: /^(outlook|(outlook|hotmail|live|msn)\.(com|(com?\.)?[a-z]{2}))$/,
    advice:
      'Outlook takes no password for its calendar, so I can read it but not change it. In Outlook on the web, go to Settings, Calendar, Shared calendars, publish your calendar, and copy the ICS link.',
  },
];
