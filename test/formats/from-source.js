// Lets a script require driftload by name without a build.
require('../snowflake/run-typescript');
const Module = require('node:module');

const resolve = Module._resolveFilename;
Module._resolveFilename = (name, ...rest) => resolve(name === 'driftload' ? `${__dirname}/../../src` : name, ...rest);
