import { SignJWT } from "jose";

export const SECRET = "a secret for the benchmark, on loopback alone";

export async function bearer(claims: Record<string, unknown>): Promise<{ authorization: string }> {
  const token = await new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(SECRET));
  return { authorization: `Bearer ${token}` };
}
