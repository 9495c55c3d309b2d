/** Nearly all punctuation is escaped, so that no value can end the literal or a function's body, whatever the settings. */
export const textLiteral = (text: string): string =>
  `E'${text.replace(/[^\w,{}\u0080-\uffff-]/g, (ascii) => `\\x${ascii.charCodeAt(0).toString(16).padStart(2, "0")}`)}'`;
