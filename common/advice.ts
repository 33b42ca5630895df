// Advice that names an option. The library's caller and the command's user have different options, so each gets their own.

const FOR_LIBRARY = {
  baseAddress: 'give its address with the base option',
  entryPoint: 'say where it starts with the entry option of load, or load its link map too',
  grantDirectory: 'grant it a directory with the semihosting.files option',
  otherMemory: 'a chip file can add memory there',
  symbolsOnly: 'load it with the symbolsOnly option',
};

export type Advice = Readonly<typeof FOR_LIBRARY>;

let current: Advice = FOR_LIBRARY;

export function advice(topic: keyof Advice): string {
  return current[topic];
}

/** A program that has options of its own calls this as it starts. */
export function setAdvice(wording: Advice): void {
  current = wording;
}
