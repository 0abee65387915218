create table _ambo_commits (unit text not null, journal text not null, sequence bigint not null, PRIMARY KEY (unit));
insert into _ambo_commits select * from json_populate_recordset(null::_ambo_commits, '[{"unit":"format","journal":"ca28559d-4ba5-43a7-9386-da952bdbb5df","sequence":1}, 
 {"unit":"376504b4-1590-4551-bc19-bec023546191","journal":"4ae656c7-861f-4692-b4c4-83420ae2b7a2","sequence":1}, 
 {"unit":"711dcbdb-a3aa-4f75-a64c-52f6ee96bf16","journal":"a1a90307-c324-4124-a694-dac7c2916a13","sequence":1}, 
 {"unit":"9f6b97e7-f612-47ba-b97e-72974a321d64","journal":"3cc20911-f6fe-40fe-bc05-14322dc58e77","sequence":1}, 
 {"unit":"211e6e15-15cf-4e89-abe5-2b8e5a3ec660","journal":"641e42ec-a474-42b7-a080-f39f1611eb07","sequence":1}]');
create table notes (id integer not null, text text not null, PRIMARY KEY (id));
insert into notes select * from json_populate_recordset(null::notes, '[{"id":1,"text":"one"}, 
 {"id":2,"text":"twö"}]');
