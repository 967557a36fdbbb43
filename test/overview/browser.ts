import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const chromiumPath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find((path) => existsSync(path));

const OFF_THE_NETWORK = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND',
];

export const launchChromium = () =>
  require('playwright-core').chromium.launch({ executablePath: chromiumPath, args: OFF_THE_NETWORK });

/** Shows a page. `incidents` gathers whatever it asks for, logs or throws. */
export async function show(browser, html, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1240, height: 900 }, offline: true, ...options });
  const incidents = [];
  page.on('request', (request) => incidents.push(request.url()));
  page.on('console', (message) => incidents.push(message.text()));
  page.on('pageerror', (error) => incidents.push(error.message));
  await page.setContent(html);
  return { page, incidents };
}

export const openAll = (page) => page.$$eval('details', (all) => all.forEach((details) => (details.open = true)));
