import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";
import { MARKUP } from "./library.js";

/** Thirty tracks, with a link table, a declared reference, a computed column and a JSON column. */
export async function startMusic(config = {}) {
  const database = await sqlite.create(`
    create table playlists (id integer primary key, name text not null);
    create table tracks (id integer primary key, title text not null, seconds integer, released datetime, meta json);
    create table playlist_tracks (
      playlist_id integer references playlists, track_id integer references tracks, primary key (playlist_id, track_id)
    );
    create table plays (id integer primary key, song integer, listener text);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 30)
      insert into tracks select i, 'Track ' || i, i * 10, date('2021-01-01', '+' || (i * 3) || ' days') || ' 12:00:00', null from n;
    update tracks set meta = '{"studio":{"city":"Lagos","room":2}}' where id = 7;
    insert into playlists values (1, 'Morning'), (2, 'Night');
    insert into playlist_tracks values (1, 2), (1, 3), (2, 3), (2, 4);
    insert into plays values (1, 3, 'Ada'), (2, 3, 'Ada'), (3, 4, '${MARKUP}');
  `);
  const entities = {
    Play: { references: { track: { columns: ["song"], to: "Track" } } },
    Track: { computed: { shout: { type: "String", sql: "upper(title)" } } },
  };
  return { database, ...(await startGateway({ database: database.location, entities, ...config })) };
}
