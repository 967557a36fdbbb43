import { execFileSync } from 'node:child_process';
import { connect, files } from '../../src';
import { fileWith } from '../support/files';
import { chromiumPath, launchChromium, openAll, show } from './browser';
import { FEEDS, warehouseAfterAYear } from './year';

const feed = (page, table) => page.locator(`main > .feed:has(> summary > h2[title="${table}"])`);
const overflowOf = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

(chromiumPath ? describe : describe.skip)('the report in Chromium, which must be on the PATH', () => {
  let browser;
  let year;
  beforeAll(async () => {
    browser = await launchChromium();
    const warehouse = await warehouseAfterAYear();
    year = await warehouse.report();
    await warehouse.close();
  });
  afterAll(() => browser?.close());

  test('lists forty feeds, and opens one onto its year', async () => {
    const { page, incidents } = await show(browser, year);
    expect(year.length).toBeLessThan(3_000_000);
    expect(await page.locator('h1').innerText()).toBe('3 of 40 feeds need attention');
    expect(await page.locator('h2:visible').count()).toBe(FEEDS.length);

    const orders = feed(page, 'orders');
    expect(await orders.locator('.bars').isVisible()).toBe(false);
    await orders.locator('h2').click();
    const channel = orders.locator('.lane', { hasText: 'channel' });
    const centre = async (locator) => locator.boundingBox().then(({ x, width }) => x + width / 2);
    const [mark, bar] = [channel.locator('.vanished'), orders.locator('.bars rect').nth(250)];
    expect(Math.abs((await centre(mark)) - (await centre(bar)))).toBeLessThan(1);
    expect(await orders.locator('.command:visible').allInnerTexts()).toEqual([
      "driftload promote --table orders 'Gift Wrap'",
      'driftload promote --table orders zip --type text',
      'driftload replay --table orders',
    ]);

    const sensors = feed(page, 'sensors');
    await sensors.locator('h2').click();
    expect(await sensors.locator('.lane.column:visible').count()).toBe(14);
    expect(await sensors.locator('.unchanged summary').innerText()).toBe('305 steady columns');
    expect(incidents).toEqual([]);
  });

  test('follows light and dark, and fits a phone', async () => {
    const { page } = await show(browser, year, { viewport: { width: 380, height: 800 } });
    const lightness = () =>
      page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]));
    expect(await lightness()).toBeGreaterThan(200);
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await lightness()).toBeLessThan(50);
    await feed(page, 'orders').locator('h2').click();
    expect(await overflowOf(page)).toBe(0);
  });

  test('shows hostile names and values as text', async () => {
    const attack = `"'><img src=x onerror=alert(1)><script>alert(1)</script>&amp;`;
    const field = `${attack} $(echo no) ${'w'.repeat(300)}`;
    const table = `"${attack.replaceAll('"', '""')}"`;
    const options = { schema_evolution: 'rescue', column_names: 'keep', expect_or_quarantine: { [attack]: 'id > 0' } };
    const warehouse = await connect('memory:');
    await warehouse.load(table, [{ id: 1, '</style></title><h6>': 1 }], options);
    await warehouse.load(
      table,
      [
        { id: 2, [field]: attack, '\u202e\x1b[2J': 1 },
        { id: -1, [field]: attack },
      ],
      options,
    );
    await warehouse.load(table, files(fileWith('<h6>.csv', 'id\n<h6>\n'))).catch(() => {});
    const { page, incidents } = await show(browser, await warehouse.report());
    await warehouse.close();
    await openAll(page);

    expect(await page.locator('img, script, h6, [onerror]').count()).toBe(0);
    expect(incidents).toEqual([]);
    expect(await page.locator('h2').getAttribute('title')).toBe(table);
    expect(await page.locator('.rescue samp').allTextContents()).toContain(attack);
    expect(await page.locator('.notice').innerText()).toContain('<h6>.csv');
    expect(await page.locator('body').innerText()).toContain('\\u202e\\u001b[2J');
    expect(await overflowOf(page)).toBe(0);

    const command = await page.locator('.rescue .command', { hasText: 'www' }).innerText();
    const words = execFileSync('sh', ['-c', `printf '%s\\n' ${command}`], { encoding: 'utf8' });
    expect(words.trimEnd().split('\n')).toEqual(['driftload', 'promote', '--table', table, field]);
  });
});
