import columnOrder from '../column-order';
import customers from '../customers';
import extraColumn from '../extra-column';
import landings from '../landings';
import missingColumn from '../missing-column';
import overwrite from '../overwrite';
import threePhases from '../three-phases';
import timestamp from '../timestamp';
import typeChange from '../type-change';

/** In the order in which they are played. */
export const SCENARIOS = [
  columnOrder,
  missingColumn,
  extraColumn,
  typeChange,
  timestamp,
  overwrite,
  customers,
  threePhases,
  landings,
];
