// node objects.js URL COUNT
const { connect } = require('../driftload')('src');
const { orders } = require('../orders');

async function main([url, count]) {
  const warehouse = await connect(url);
  await warehouse.load('orders', [...orders(Number(count))]);
  await warehouse.close();
}

main(process.argv.slice(2));
