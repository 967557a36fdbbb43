const { join, resolve } = require('node:path');

/** Another build can be measured by naming its folder. */
const DIST = resolve(process.env.DRIFTLOAD_BENCH_DIST ?? join(__dirname, '../dist'));

module.exports = (path) => require(join(DIST, path));
