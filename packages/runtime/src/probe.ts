/** Whether a SIP message is an OPTIONS for a node, and not for a user, or the answer to one. It need not parse. */
export const isProbe = (text: string): boolean =>
  /^CSeq\s*:\s*\d+\s+(\S+)/im.exec(text)?.[1] === 'OPTIONS' && !/^(?:To|t)\s*:.*(?:@|tel:)/im.test(text);
