// A small API for sync.js to follow. Usage: node api.js
const { createServer } = require('node:http');

const PAGE = 10;

const orderOf = (id) => ({
  id,
  placed_at: new Date(Date.UTC(2024, 2, 1, id)).toISOString(),
  items: Array.from({ length: 1 + (id % 3) }, (_, line) => ({ line, sku: `SKU-${(id + line) % 7}` })),
});

/** @param count tells how many orders there are by now */
function serve(count) {
  return createServer((request, response) => {
    const after = Number(new URL(request.url, 'http://127.0.0.1').searchParams.get('after'));
    const total = count();
    const orders = Array.from({ length: Math.min(PAGE, total - after) }, (_, i) => orderOf(after + i + 1));
    const next = after + orders.length;
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ orders, next: String(next), has_more: next < total }));
  }).listen(0, '127.0.0.1');
}

module.exports = { orderOf, serve };

if (require.main === module) {
  const server = serve(() => 25 + Math.floor(process.uptime()));
  server.on('listening', () => console.log(`http://127.0.0.1:${server.address().port}`));
}
