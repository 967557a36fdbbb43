require('../driftload')('../bin/driftload.js');
