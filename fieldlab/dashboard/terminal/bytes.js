// Bytes as people type and read them.

export const CONTROL_NAMES =
  "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"
    .split(" ");

const range = (from, to) => String.fromCharCode(...Array.from({ length: to - from }, (_, index) => from + index));
const CP437 = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";

function codePage(name, characters) {
  const byteOf = (character) => {
    if (!characters.includes(character)) {
      throw new Error(`${name} has no “${character}”. Choose another character set.`);
    }
    return characters.indexOf(character);
  };
  return {
    encode: (text) => Uint8Array.from([...text], byteOf),
    decode: (bytes) => Array.from(bytes, (byte) => characters[byte]).join(""),
  };
}

/** Each makes `{encode, decode}` for one stream. */
export const CHARACTER_SETS = {
  "Latin-1": () => codePage("Latin-1", range(0, 256)),
  CP437: () => codePage("CP437", range(0, 128) + CP437),
  "UTF-8": () => {
    const decoder = new TextDecoder();
    return {
      encode: (text) => new TextEncoder().encode(text),
      decode: (bytes) => decoder.decode(bytes, { stream: true }),
    };
  },
};

export const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0").toUpperCase()).join(" ");

export function fromHex(text) {
  if (!/^\s*([0-9a-f]{2}\s*)*$/i.test(text)) {
    throw new Error("Type bytes as pairs of hexadecimal digits, such as 01 03 00 0A.");
  }
  return Uint8Array.from(text.match(/[0-9a-f]{2}/gi) ?? [], (pair) => parseInt(pair, 16));
}

export function withModbusCrc(bytes) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Uint8Array.from([...bytes, crc & 0xff, crc >> 8]);
}
