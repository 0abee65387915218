-- Customer.referrerId, for a relation
create index concurrently "_ambo_link_customers_referrer_id_92888a" on "public"."customers" ("referrer_id", "id");

-- Favourite.productId, for a relation
create index concurrently "_ambo_link_favourites_product_id_a9ced6" on "public"."favourites" ("product_id", "customer_id");

-- Customer.email, for substring search
create extension if not exists pg_trgm;
create index concurrently "_ambo_search1_customers_email_ad9f02" on "public"."customers" using gin (("email"::text) gin_trgm_ops);

-- ProductGroup.code, for substring search
create extension if not exists pg_trgm;
create index concurrently "_ambo_search1_product_groups_code_2696d9" on "public"."product_groups" using gin (("code"::text) gin_trgm_ops);

