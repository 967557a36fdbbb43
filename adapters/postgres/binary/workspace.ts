// The encoder's memory. V8 compiles an access to an array held in a module's `const` to a bare load or store, which is
// two to three times as fast as one through a parameter. Encoding never yields, so one workspace serves every load.

const INPUT_BYTES = 2 << 20;
/** More characters than a numeric can have. The input has this much to spare, for a value that is copied in alone. */
const LONGEST_NUMBER = 150_000;
/** Holds that number. */
const OUTPUT_BYTES = 80_000;
/** Copies go a word at a time, and may run past a value's end. */
const SLACK = 8;

const input = Buffer.allocUnsafeSlow(INPUT_BYTES + LONGEST_NUMBER + SLACK);
const output = Buffer.allocUnsafeSlow(OUTPUT_BYTES);

export const workspace = {
  input,
  inputView: new DataView(input.buffer),
  inputRoom: INPUT_BYTES,
  longestNumber: LONGEST_NUMBER,
  output,
  outputView: new DataView(output.buffer),
};
