import { relations } from "drizzle-orm";
import { boolean, index, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { CHURCH_TYPES } from "../church-types.js";

// Every order ends with the key, so each index does too. SQLite adds the key to an index unasked.

const key = () => integer("id").primaryKey().generatedByDefaultAsIdentity();
const createdAt = (name: string) => timestamp(name, { withTimezone: true, precision: 0 }).notNull().defaultNow();

export const churches = pgTable(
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
  (table) => [index("churches_by_date").on(table.dateCreated, table.id)],
);

export const members = pgTable(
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
  (table) => [index("members_by_church").on(table.churchId, table.id)],
);

export const prayerRequests = pgTable(
  "prayer_requests",
  {
    id: key(),
    memberId: integer("member_id")
      .notNull()
      .references(() => members.id),
    requestNo: integer("request_no").notNull(),
    subject: text("subject").notNull(),
    answered: boolean("answered").notNull().default(false),
    postedOn: createdAt("posted_on"),
  },
  (table) => [
    index("prayer_requests_by_member").on(table.memberId, table.id),
    index("prayer_requests_by_member_and_date").on(table.memberId, table.postedOn, table.id),
    index("prayer_requests_by_date").on(table.postedOn, table.id),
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
