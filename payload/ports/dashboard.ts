/**
 * What asking the running dashboard for a private page, without a login, has shown. `guarded` is as it should be.
 * `no_login`: guarded, and without a password. `off`: no gateway is running. `open`: it gave the page away.
 */
export interface DashboardCheck {
  state: 'guarded' | 'no_login' | 'off' | 'down' | 'open';
  detail: string;
}
