require('../driftload')('src/cli/main').main(process.argv.slice(2));
