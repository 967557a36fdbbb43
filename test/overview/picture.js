// Draws docs/report.png from generated loads: node test/overview/picture.js
require('../support/environment');
require('../support/run-typescript');
const { join } = require('node:path');
const { launchChromium, show } = require('./browser');
const { warehouseAfterAYear } = require('./year');

async function main() {
  const warehouse = await warehouseAfterAYear();
  const html = await warehouse.report();
  await warehouse.close();
  const browser = await launchChromium();
  const { page } = await show(browser, html, { viewport: { width: 1240, height: 1000 } });
  await page.click('h2[title="orders"]');
  await page.mouse.move(0, 0);
  await page.screenshot({ path: join(__dirname, '../../docs/report.png') });
  await browser.close();
}

main();
