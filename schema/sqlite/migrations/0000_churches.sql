CREATE TABLE `churches` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`name` text NOT NULL,
	`alias` text,
	`denomination` text,
	`church_type` text NOT NULL,
	`state` text NOT NULL,
	`country` text NOT NULL,
	`date_created` integer DEFAULT (unixepoch()) NOT NULL
);
--> statement-breakpoint
CREATE INDEX `churches_by_date` ON `churches` (`date_created`);--> statement-breakpoint
CREATE TABLE `members` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`church_id` integer NOT NULL,
	`first_name` text NOT NULL,
	`last_name` text NOT NULL,
	`email` text NOT NULL,
	`username` text NOT NULL,
	`joined_on` integer DEFAULT (unixepoch()) NOT NULL,
	FOREIGN KEY (`church_id`) REFERENCES `churches`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `members_email_unique` ON `members` (`email`);--> statement-breakpoint
CREATE UNIQUE INDEX `members_username_unique` ON `members` (`username`);--> statement-breakpoint
CREATE INDEX `members_by_church` ON `members` (`church_id`);--> statement-breakpoint
CREATE TABLE `prayer_requests` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`member_id` integer NOT NULL,
	`request_no` integer NOT NULL,
	`subject` text NOT NULL,
	`answered` integer DEFAULT false NOT NULL,
	`posted_on` integer DEFAULT (unixepoch()) NOT NULL,
	FOREIGN KEY (`member_id`) REFERENCES `members`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `prayer_requests_by_member` ON `prayer_requests` (`member_id`);--> statement-breakpoint
CREATE INDEX `prayer_requests_by_member_and_date` ON `prayer_requests` (`member_id`,`posted_on`);--> statement-breakpoint
CREATE INDEX `prayer_requests_by_date` ON `prayer_requests` (`posted_on`);