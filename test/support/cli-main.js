// What bin/driftload.js does, from the sources.
require('./run-typescript');
require('../../src/cli/main').main(process.argv.slice(2));
