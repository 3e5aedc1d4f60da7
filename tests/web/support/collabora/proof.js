// The key that discovery lists, and the proof that goes with each call.

import { generateKeyPairSync, sign } from "node:crypto";

/** 1970 in .NET's ticks, which are 100 ns long and count from the year 1. */
const UNIX_EPOCH_TICKS = 621_355_968_000_000_000n;

const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

export function proofKeyElement() {
  const { n, e } = publicKey.export({ format: "jwk" });
  const [modulus, exponent] = [n, e].map((it) => Buffer.from(it, "base64url").toString("base64"));
  return `<proof-key modulus="${modulus}" exponent="${exponent}"
    oldmodulus="${modulus}" oldexponent="${exponent}"/>`;
}

export function proofHeaders(token, url) {
  const ticks = BigInt(Date.now()) * 10_000n + UNIX_EPOCH_TICKS;
  const time = Buffer.alloc(8);
  time.writeBigUInt64BE(ticks);
  const fields = [Buffer.from(token), Buffer.from(url.toUpperCase()), time].flatMap((field) => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(field.length);
    return [length, field];
  });
  const proof = sign("sha256", Buffer.concat(fields), privateKey).toString("base64");
  return { "X-WOPI-TimeStamp": String(ticks), "X-WOPI-Proof": proof, "X-WOPI-ProofOld": proof };
}
