#!/usr/bin/env node
require('../dist/src/api/cli/launch').launch(require.resolve('../dist/cli.js'), process.argv.slice(2));
