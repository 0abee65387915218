import { relations, sql } from "drizzle-orm";
import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { CHURCH_TYPES } from "../church-types.js";

const key = () => integer("id").primaryKey({ autoIncrement: true });
const createdAt = (name: string) => integer(name, { mode: "timestamp" }).notNull().default(sql`(unixepoch())`);

export const churches = sqliteTable(
  "churches",
  {
    id: key(),
    name: text("name").notNull(),
    alias: text("alias"),
    denomination: text("denomination"),
    churchType: text("church_type", { enum: CHURCH_TYPES }).notNull(),
    state: text("state").notNull(),
    country: text("country").notNull(),
    dateCreated: createdAt("date_created"),
  },
  (table) => [index("churches_by_date").on(table.dateCreated)],
);

export const members = sqliteTable(
  "members",
  {
    id: key(),
    churchId: integer("church_id")
      .notNull()
      .references(() => churches.id),
    firstName: text("first_name").notNull(),
    lastName: text("last_name").notNull(),
    email: text("email").notNull().unique(),
    username: text("username").notNull().unique(),
    joinedOn: createdAt("joined_on"),
  },
  (table) => [index("members_by_church").on(table.churchId)],
);

export const prayerRequests = sqliteTable(
  "prayer_requests",
  {
    id: key(),
    memberId: integer("member_id")
      .notNull()
      .references(() => members.id),
    requestNo: integer("request_no").notNull(),
    subject: text("subject").notNull(),
    answered: integer("answered", { mode: "boolean" }).notNull().default(false),
    postedOn: createdAt("posted_on"),
  },
  (table) => [
    index("prayer_requests_by_member").on(table.memberId),
    index("prayer_requests_by_member_and_date").on(table.memberId, table.postedOn),
    index("prayer_requests_by_date").on(table.postedOn),
  ],
);

export const churchRelations = relations(churches, ({ many }) => ({
  members: many(members),
}));

export const memberRelations = relations(members, ({ one, many }) => ({
  church: one(churches, { fields: [members.churchId], references: [churches.id] }),
  prayerRequests: many(prayerRequests),
}));

export const prayerRequestRelations = relations(prayerRequests, ({ one }) => ({
  member: one(members, { fields: [prayerRequests.memberId], references: [members.id] }),
}));
