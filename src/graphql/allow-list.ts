import { createHash } from "node:crypto";
import { type GraphQLSchema, parse, stripIgnoredCharacters, validate } from "graphql";
import { AmboError, messageOf, SetupError } from "../common/errors.js";
import type { Entity } from "../model/model.js";
import { type Option, readOption } from "../option/option.js";
import { findResource } from "../option/paths.js";
import { planOption } from "../option/plan-option.js";
import { formOf, shapeOf } from "../plan/shape.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { DocumentList } from "./apollo/served.js";
import { checkDocument } from "./limits/document-limits.js";

interface Listed {
  readonly graphql: readonly string[] | Record<string, string>;
  readonly getOption: readonly { resource: string; option?: unknown }[];
}

/** The `persistedOperations` setting: the only documents and options that may run. */
export class AllowList implements DocumentList {
  private readonly engine: Engine;
  private readonly documents = new Set<string>();
  private readonly documentsById = new Map<string, string>();
  private readonly optionForms = new Set<string>();

  /** Refuses an entry that could never run. */
  constructor(engine: Engine, schema: GraphQLSchema, listed: Listed) {
    this.engine = engine;
    for (const [id, source] of Object.entries(listed.graphql)) {
      naming(`graphql.${id}`, () => {
        const checked = checkDocument(source, engine.limits);
        const error = checked instanceof AmboError ? checked : validate(schema, parse(source))[0];
        if (error) throw error;
      });
      this.documents.add(stripIgnoredCharacters(source));
      this.documentsById.set(createHash("sha256").update(source).digest("hex"), source);
      if (!Array.isArray(listed.graphql)) this.documentsById.set(id, source);
    }
    for (const [at, { resource, option }] of listed.getOption.entries()) {
      naming(`getOption.${at}`, () => {
        const name = resource.replace(/\/:id$/, "");
        this.optionForms.add(
          this.formOf(findResource(engine.model, name), readOption(option, engine.limits), name !== resource),
        );
      });
    }
  }

  documentById(id: string): string | undefined {
    return this.documentsById.get(id);
  }

  hasDocument(source: string): boolean {
    try {
      return this.documents.has(stripIgnoredCharacters(source));
    } catch {
      return false;
    }
  }

  requireOption(entity: Entity, option: Option, byKey: boolean): void {
    if (this.optionForms.has(this.formOf(entity, option, byKey))) return;
    throw new AmboError(
      "FORBIDDEN",
      `This request for ${entity.plural} is not in persistedOperations.getOption. Only the values and pages of a listed option may differ.`,
    );
  }

  requireOptionField(resource: string, option: unknown): void {
    this.requireOption(findResource(this.engine.model, resource), readOption(option, this.engine.limits), false);
  }

  /** An option less its values, which are to it what variables are to a document. */
  private formOf(entity: Entity, option: Option, byKey: boolean): string {
    const { limits, getOption } = this.engine;
    const shape = shapeOf(planOption(entity, option, { limits, getOption, audience: "client" }));
    return `${byKey} ${option.withTotal} ${formOf(shape)}`;
  }
}

function naming(entry: string, read: () => void): void {
  try {
    read();
  } catch (error) {
    throw new SetupError(`persistedOperations.${entry}: ${messageOf(error)}`);
  }
}
