import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startExample } from "./example.js";

const register = (username, email) => `
  ${username}: registerMember(input: { churchId: 1, firstName: "Ada", lastName: "Obi", username: "${username}", email: "${email}" }) {
    id fullName church { state }
  }`;

describe.each(engines)("registerMember on $name", (engine) => {
  test("keeps the member and the audit line, or neither", async () => {
    const { data, error, database, auditFile } = await startExample(engine);
    expect(await data(`mutation { ${register("ada", "ada@example.com")} }`)).toEqual({
      ada: { id: 1201, fullName: "Ada Obi", church: { state: "Lagos" } },
    });
    const audit = readFileSync(auditFile, "utf8");
    expect(JSON.parse(audit)).toMatchObject({ action: "registerMember", memberId: 1201 });

    const secondFails = `mutation { ${register("bisi", "bisi@example.com")} ${register("twin", "ada@example.com")} }`;
    expect(await error(secondFails)).toEqual({ code: "CONFLICT", message: expect.stringContaining("email") });
    expect(await database.query("select username from members where id > 1200")).toEqual([{ username: "ada" }]);
    expect(readFileSync(auditFile, "utf8")).toBe(audit);
  });
});
