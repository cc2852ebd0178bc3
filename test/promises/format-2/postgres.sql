

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA authenticator;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE authenticator.announced_addresses (
    slot integer NOT NULL,
    tag text NOT NULL
);

CREATE TABLE authenticator.api_keys (
    id text NOT NULL,
    hash text NOT NULL,
    owner_id text NOT NULL,
    label text,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.attempts (
    hash text NOT NULL,
    transaction_id text NOT NULL,
    "position" integer NOT NULL,
    raw text NOT NULL,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.budget_days (
    day text NOT NULL,
    committed_gwei bigint NOT NULL
);

CREATE TABLE authenticator.leases (
    name text NOT NULL,
    holder text NOT NULL,
    expires_at bigint NOT NULL,
    succeeded_at bigint,
    lag_ms bigint
);

CREATE TABLE authenticator.meta (
    key text NOT NULL,
    value text NOT NULL
);

CREATE TABLE authenticator.migrations (
    name character varying(255) NOT NULL,
    "timestamp" character varying(255) NOT NULL
);

CREATE TABLE authenticator.oidc_clients (
    id text NOT NULL,
    name text NOT NULL,
    secret_hash text NOT NULL,
    redirect_uris text NOT NULL,
    post_logout_redirect_uris text NOT NULL,
    id_token_algorithm text NOT NULL,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.oidc_records (
    key text NOT NULL,
    alias text,
    session_id text,
    sealed_payload text NOT NULL,
    consumed_at bigint,
    expires_at bigint NOT NULL
);

CREATE TABLE authenticator.outbox (
    id text NOT NULL,
    payload text NOT NULL,
    attempts integer NOT NULL,
    due_at bigint NOT NULL
);

CREATE TABLE authenticator.rate_limits (
    key text NOT NULL,
    points integer NOT NULL,
    expire bigint
);

CREATE TABLE authenticator.referrals (
    user_id text NOT NULL,
    referrer_id text NOT NULL,
    wallet_id text NOT NULL,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.revocation_gaps (
    to_block bigint NOT NULL,
    from_block bigint NOT NULL,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.revocations (
    address text NOT NULL,
    nonce bigint NOT NULL,
    tx_hash text NOT NULL,
    block_number bigint NOT NULL,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.session_cookies (
    id text NOT NULL,
    session_id text NOT NULL
);

CREATE TABLE authenticator.session_keys (
    digest text NOT NULL,
    key text NOT NULL,
    address text NOT NULL,
    origin text NOT NULL,
    end_signature text NOT NULL,
    session_id text,
    deadline bigint NOT NULL,
    expires_at bigint NOT NULL,
    check_at bigint NOT NULL,
    live integer,
    since bigint,
    to_send integer NOT NULL
);

CREATE TABLE authenticator.sessions (
    id text NOT NULL,
    user_id text NOT NULL,
    wallet_id text NOT NULL,
    method text NOT NULL,
    origin text NOT NULL,
    roles text NOT NULL,
    device text,
    proof_nonce bigint,
    refresh_hash text NOT NULL,
    refresh_generation integer NOT NULL,
    rotations text NOT NULL,
    created_at bigint NOT NULL,
    last_used_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    origin_checked integer DEFAULT 0 NOT NULL,
    claims text,
    retry_hash text
);

CREATE TABLE authenticator.sign_ins (
    digest text NOT NULL,
    method text NOT NULL,
    address text NOT NULL,
    wallet_id text NOT NULL,
    nonce bigint NOT NULL,
    origin text NOT NULL,
    challenge text,
    deadline bigint,
    signature text NOT NULL,
    wallet_gas integer NOT NULL,
    sponsored integer NOT NULL,
    status text NOT NULL,
    failure text,
    broadcasts integer NOT NULL,
    transaction_id text,
    tx_hash text,
    accepted_block bigint NOT NULL,
    block_number bigint,
    block_hash text,
    session_id text NOT NULL,
    claimed integer NOT NULL,
    roles text NOT NULL,
    device text,
    disowned_at bigint,
    created_at bigint NOT NULL,
    updated_at bigint NOT NULL,
    origin_checked integer DEFAULT 0 NOT NULL,
    hook_answer text,
    send_by bigint,
    text_terms text,
    session_key text
);

CREATE TABLE authenticator.signing_keys (
    id text NOT NULL,
    algorithm text NOT NULL,
    public_jwk text NOT NULL,
    sealed_private_jwk text NOT NULL,
    signs_from bigint NOT NULL,
    expires_at bigint
);

CREATE TABLE authenticator.spent_challenges (
    key text NOT NULL,
    expires_at bigint NOT NULL
);

CREATE TABLE authenticator.transactions (
    id text NOT NULL,
    sender text NOT NULL,
    nonce bigint NOT NULL,
    status text NOT NULL,
    hash text NOT NULL,
    entries integer NOT NULL,
    budget_day text NOT NULL,
    reserved_gwei bigint NOT NULL,
    spent_gwei bigint,
    gas_used bigint,
    block_number bigint,
    block_hash text,
    created_at bigint NOT NULL,
    updated_at bigint NOT NULL,
    gas_limit bigint
);

CREATE TABLE authenticator.users (
    id text NOT NULL,
    username text,
    banned_at bigint,
    created_at bigint NOT NULL
);

CREATE TABLE authenticator.wallets (
    id text NOT NULL,
    user_id text NOT NULL,
    linked_at bigint NOT NULL
);

INSERT INTO authenticator.api_keys VALUES ('fd6d3bf523dc', '7c6174e97600b1fa7e5841827bd103000d78f7de45bb45b791d29f2a626e4e07', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', NULL, 1797995456059);

INSERT INTO authenticator.attempts VALUES ('0x418d959e5983316b8692d4d3759b4c2c841e25a664c21b9fb9fd28240e7c79dc', '01a2a0e1-6020-7129-b3d6-9dc7064be613', 0, '0x02f901d483aa36a780843b9aca0084542b0c6a830117c894bbb762b2757c486aa759cbdd2661ce114988759180b901649bef8673000000000000000000000000000000000000000000000000000000000000004000000000000000000000000000000000000000000000000000000000000000c000000000000000000000000000000000000000000000000000000000000000010000000000000000000000000000000000000000000000000000000000000020000000000000000000000000000000000000000000000000000000000000001368747470733a2f2f6170702e6578616d706c650000000000000000000000000000000000000000000000000000000000000000000000000000000000000000801dc5fda55fc6ab3511527f3c5249c7d344050aec0000006b2b42c6000000004079b2e0434d873ff176ab75a1e1c60b1784ff47a55fb36db9fc91f6696c7446a62bc356d23df3ce93de8dd093d28a96fe5cb2cb8b9a323451cf89b2a5956a30e40d829afd29d8656ebf9b2be805b45d2dcc65ee71d0d0ad59bb9c018c59f3017bc080a0c367ba27eb09f728caf7eecd07e90b3c95e584477792576154f5f4110e3f5997a068bab675a77cc70b26920dfc17d588c5e9c5d43e45aee220c6ae2a4de3bdca2a', 1797995454487);
INSERT INTO authenticator.attempts VALUES ('0x9f1a99095c771e71793f1d91fa299c3dd2ed8cf2a76b5b0a7ee81b332692e473', '01a2a0e1-6271-737b-9f92-0d6dd3c9826c', 0, '0x02f9025483aa36a701843b9aca0084454174428303120e94bbb762b2757c486aa759cbdd2661ce114988759180b901e40f74c297000000000000000000000000000000000000000000000000000000000000006000000000000000000000000000000000000000000000000000000000000000e0000000000000000000000000000000000000000000000000000000000000010000000000000000000000000000000000000000000000000000000000000000010000000000000000000000000000000000000000000000000000000000000020000000000000000000000000000000000000000000000000000000000000001368747470733a2f2f6170702e6578616d706c6500000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000a500000000aa36a7006b2b3bbe006b2c8d3e7f3c21057a00010c5e86778277cacb9afa01e2d21dc5fda55fc6ab3511527f3c5249c7d344050aec0000006b2b42c6000000004090917561c3890a60ae9a9ed99f39e6ed8875f23b3e106833a91810c43fb771b20b54c28169c5528681a2917e75daf224346223da2e9cdd3dd5adadf9a8d8c207ae306b7c46cf825ab052a819ea4a0cc88859f9842ab2c14c2f4c19ed233bfab1000000000000000000000000000000000000000000000000000000c001a059d9680ab032132cc5abd1eba622b365d965adf65460613f4c9484d9ea1efb7ea01f988329d4cb641786c17623e39e0b65026a76498c65a4ba9fa03ac040a1aeef', 1797995455088);
INSERT INTO authenticator.attempts VALUES ('0x318da87a2d36a91d54f7de42a7e81d732a80c6bcc5a679dc49d1adc620fa7435', '01a2a0e1-6b70-727d-a7a0-b79dd3ac2a9e', 0, '0x02f901d483aa36a702843b9aca00843eec503a830117c894bbb762b2757c486aa759cbdd2661ce114988759180b901649bef8673000000000000000000000000000000000000000000000000000000000000004000000000000000000000000000000000000000000000000000000000000000c000000000000000000000000000000000000000000000000000000000000000010000000000000000000000000000000000000000000000000000000000000020000000000000000000000000000000000000000000000000000000000000001368747470733a2f2f6170702e6578616d706c65000000000000000000000000000000000000000000000000000000000000000000000000000000000000000080f105224cc0c3e42d6adb69fe1065de83565e3d7e0000006b2b42c900000000403ad6608b996db1b273d1b9ea2d2162342f4727902a248fe1385e7467a58ff70b2c71603db58291684532689487904a511460cc91e2c42a0eb02f17d1526264b1d14c9f52cfe177abf9f8a22425e13a418aa4e708e95fd6bc575445e09eb697acc080a0a8312526b982ba0d7d13fe392af42ae360866f5895e23e0c862b090d26f56cd1a015d34311836bafbc8428cff509e53a06df0f5c3b5e9f081c694a7e5db233cf3c', 1797995457386);

INSERT INTO authenticator.budget_days VALUES ('2026-12-23', 209831);

INSERT INTO authenticator.meta VALUES ('chain_id', '11155111');
INSERT INTO authenticator.meta VALUES ('master_key_salt', '104033ac4e8c6e0e36f199ca450caf56');
INSERT INTO authenticator.meta VALUES ('master_key', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..ywlRPqtbIz24jRDF.D4EWC7TsgZZY8oBaeglGWbhvrkXsgN2llzTooNATdQo.nJgilb5PTksvWwz2BExgFg');
INSERT INTO authenticator.meta VALUES ('revocations_inferred_through', '0');
INSERT INTO authenticator.meta VALUES ('deployment_followed_since', '1797995453527');
INSERT INTO authenticator.meta VALUES ('deployment', '0xbbb762b2757c486aa759cbdd2661ce1149887591 on chain 11155111');
INSERT INTO authenticator.meta VALUES ('contract_version', '2');
INSERT INTO authenticator.meta VALUES ('revocations_seen_through', '28');
INSERT INTO authenticator.meta VALUES ('signing_keys_changed_at', '1797995456730');
INSERT INTO authenticator.meta VALUES ('revocations_read_through', '27');

INSERT INTO authenticator.migrations VALUES ('0001-accounts', '2026-12-23T03:10:52.489Z');
INSERT INTO authenticator.migrations VALUES ('0002-relay', '2026-12-23T03:10:52.547Z');
INSERT INTO authenticator.migrations VALUES ('0003-operations', '2026-12-23T03:10:52.566Z');
INSERT INTO authenticator.migrations VALUES ('0004-oidc', '2026-12-23T03:10:52.590Z');
INSERT INTO authenticator.migrations VALUES ('0005-dialects', '2026-12-23T03:10:52.634Z');
INSERT INTO authenticator.migrations VALUES ('0006-sessions', '2026-12-23T03:10:52.644Z');
INSERT INTO authenticator.migrations VALUES ('0007-relay', '2026-12-23T03:10:52.651Z');
INSERT INTO authenticator.migrations VALUES ('0008-session-keys', '2026-12-23T03:10:52.676Z');
INSERT INTO authenticator.migrations VALUES ('0009-jobs', '2026-12-23T03:10:52.696Z');

INSERT INTO authenticator.oidc_clients VALUES ('0844e30e645d0c223950c267', 'tool.example', 'nRp2DwP9vsWqbWQI9AK9WULBHCrBJFN2DiIj45xbNpk', '["https://tool.example/callback"]', '["https://tool.example/"]', 'RS256', 1797995456075);

INSERT INTO authenticator.oidc_records VALUES ('mihdVV6Q_d0xfa8qgxlBBsNqcYRpvD64JwN3xdcrRtY', 'pg5zc1KD2ItytxJLn534DTIxFqfcSvYjr6UM3v3oDsg', '01a2a0e1-69c9-777e-b183-107b4cc98f3e', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..TaQqkyQq-VOZRExM.LWriPDk2HtPX5NBbxLv0UnsT43bvxEVPTZ8aN3qMGCDjka-lWR866YseiObcoIDbUYUVMmsfhHh_L4JPpy9-Hyn_10egKiQkFo_h5pIO4mwakH8y6SXYa9vgkKDlm_KkLSuW7cLZadR9Kfwn_z1PxvK-aqsUM1WSDJFb3ryeRc1KGTBBhnHa9gpgL96ivRi3AhrP3q743acK6TodqnSoKvJCPHW8ytM7EKlweMfp4R4ZhmtYrbH0wbOCrJoozg.7mwj3MErlbPr7r88w4sAPg', NULL, 2113355456995);
INSERT INTO authenticator.oidc_records VALUES ('nCJsv6pArjk4Qf1LeezYbnw1PabnRLMrJMZqg63GJ_k', 'pY4MFegfOhio0IfSpBSukSEhV7F3AGHxOW81ALaUZPA', NULL, 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..lT_ijEYhJP2in4ol.l9Qx65eE970iW63j2fq1bYV5tTsUmc2n-AGHxWJJlgp_MNVgN9Ixj2NNwdhro1jtF_RRTnRwnpZOy3DpHj46LluqQR2t_K54RxlCW6vMf0XbW-WVKkRXv2dtldCjvV07sKu4qedXbDemGYBdvBigZr5xBwIeGyVz_2UQoTTArYbEbnz_KMtaz0kLGtdDYRbCYbdVippRA3oR3-wtBe_WrCilD6Trjx9OmEkmFF7oruABnnQizpkPXu-f-q8q3CPWDIQYJ6NtKl_ZnZrt1MW3cx0oyMzqsoes2dxyr_9GKMqm1R7_4UEjMnUfB0M7L3D7bffWP5MGk_UrC2RKSsMzDeDhRjkVZOvpKY8nk0Gmd70uRfCi9G0Et4oKu41h0fTfWXhz3Zj3AzWxrtP_ucHCnv-qtacT_9HAddRpNHvpIMuD8yUPQssCCfE28rm174njhJ7cbQ.P9oO-8MODN8bcS9PdDt96w', NULL, 1800587457066);
INSERT INTO authenticator.oidc_records VALUES ('JhKoVqVC750PHc_jo6wpKNYGHWBoVvD9FYTLgZpr7RQ', NULL, '01a2a0e1-69c9-777e-b183-107b4cc98f3e', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..OgdJl4IIdxlMi51Y.56G2pg1OsPrkXvPyMe_ur6W1W_qBCoYUAKLlYSzre69AZKx8GtnLV_tI0yiSsqJD0fd98JnBPKuT4PBBTjtFkBWXRKT1QZZ4s_ueJYf88LR6giIYzjdbKSSfA2nCnH_jV937dYp75Nrx6FICLQdigDoC39E0XnhlUW259ywghUEUmIFOHskrMKMWd638109r2MpsLbwhUbNdMTqTy6B12Sp9D6FKz4UVpURB_lVEqChMi8rebvvjEWLY9vyOAqfrb1iR9gjo1DLqwVNqLstU3XyYb-tGQAKNWzJEUN_tRpX0AesyABIzwZWkUfBRclC9sCAMvlS4yKHLnjTJSO3PpLm66s5BbNsRzJf_Am_GeZxPcgBEjrE8AGGHoXj7dz7-E2CyGdllhIwjEu8biSVXsJUBajmDS6GYgSf5TwKxXPOwOjScEOIf4fxqoqJjexwPTcjZWiCmwJE8WU7TWkRpPsp9A2tWlz06CijxzG1W7M9SLvp7bzyV50EcvV_lQlvI-qrEXHiqK8FLJAAUEzyvTm4dzW6_0ikkS-rYY8caVL_F_NveqfFF8BRystT966G4aOAREO8syShTIQmVla1xRztxztYd6WjUe7Y3O9XlaxorDhvNMCvurkediTOTMYdHjOGlMTVChZmp8qGItNy0QbKMLOCkn9N1.sZih_Z5lStE_f6JMUP3iOg', 1797995457117, 1797995517055);
INSERT INTO authenticator.oidc_records VALUES ('JICt39BLMccUVEY_AqgZTjKj_7QLeOr8XOm5a90I3yU', NULL, '01a2a0e1-69c9-777e-b183-107b4cc98f3e', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..SM1xSftWqs0fhpQi.JOT69MN8Ep5Tv_it1L7pAjvB7-YYVat1iQEDu0NrWqZXCo_rldWogfPpO9QKza8phRdGP57YbWgqgyRE023KYy7zYBxWgfMXCHcIUfuCavX4w2wO3gs4z5t1jrFj3sP32y_-3gCBQ3wefegzBVQdwp9BtTKQ01_SQe0GLlEXdAPEFCvBmmlZgx3SSSxR-rYEERMtr7pvPTAUOmqDyTXYNDA2STHqUZ_ynzinGsNVL0bTwVoDJPGTLBOpX7p9u1lMMt71UESpeBPEYO8V5KpwhSMdcfrsrd3xwGdjXjtE4yRGaZO3qjnvFriEmESWF70a6JStoGqJ7WVZBbw0l_g2L5yrQZGfLVk2hu9MuNx-C_Sbpv8LtuQPOem5cSNv_esb-xuz2n0IqLqYz4ij46TyexWp4ns-YdrV3AEXfp-WzyvPgFNNpdOiBS7UV_aUvNzXsEinGR9WmvScsUqolmoytzsq7bCbyloHuFSzQ_FzDosHqEq5wvxyrxc_nNA-hEl1AJD3zBdTW5jMoGrLxfHGBwHQxiX5VRONiejs7-wKX0pCpzXKXx-YtzCRBLplojse9IdraqMqerV_u9e05vksS9xpVTuchAQc7SQQeaRVL0moAaz7A8lBI5CxcT-aS5f6YOB28vS3FXWnk3_VLWepVL7DsxYnxadykYYWbZvcSlQtKJsIUqDv0w.5bp2xL9OKMiO1vSEWP1iSw', NULL, 1797996357147);
INSERT INTO authenticator.oidc_records VALUES ('d_yhiDLZOEJLT64jcmIU-xNIwLf9-mvL-Gi74GECH_U', NULL, '01a2a0e1-69c9-777e-b183-107b4cc98f3e', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..1VfVzzArPMJCU82v.t72Lr8lUrWQ85fL8bnOO1mhi07LOAUNhJjNx8zZ8qHfTiGz7RPjYAyxT9s7yw0VlWW8fvOXfYbiBedU1LYvI6nnahPe66Zn0TWUGwgEoORb2T_4NnZOtnbZHo6s0Lq9ou1I2B9hKrf_XAs_5VyYn6LvK13TpTQVMiuRIm2VjcfgoKpu29w7F2PQD2sSBL7y_sLbH6MhhrmOkIk57KqcDpMaKa3nUMDNUlb8iQtz1N7NW0PKB0HVb49UedX2MlhWijNGoq8yCYVCxP4wCbXViCHqTgAWcQ1ND1uF1oM56Mj8Fbcoq1Gig--JcU6KKCghY-aeXblw4eMEnbWN0mFbcTjlcg12jeImbTJzjql1yqketcW-ZLGvGBtSc_Pc8ZBO0ObgmKAxe81nRrhqYWILNiOkuv2Ozcg9pRFA_jipEX8gRCntpOTvVyMZO07LSngvJWiRmf-j6owQtB-eF1biziP-ryCzj1m1PfCZH6BFEQfw7CGX9vRcvXwEOy6vDSg4pgOqdfvll3eAjlCJ4R6JdDbP1DSLMF4q33QPy0mAQp55saxmIjg.xlpwFwMLQPEljkeRnh8AjA', NULL, 1800587457165);

INSERT INTO authenticator.session_keys VALUES ('0xf4a84e0312251ed9a992188154e7281837900be38daf23e9a981a290450e8827', '0x7f3c21057a00010c5e86778277cacb9afa01e2d2', '0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 'https://app.example', '0x9fd56049ddf5807c519e49eb593246c17b3e5bc149cdbfb2eed531c6618fe9e82bb73b8e6994daba4fafedd855d618452f622dc587db329dfd211d5e38c0bf761b', '01a2a0e1-61ba-77dd-8ee7-97f3cb954756', 1797997254000, 1798081854000, 0, NULL, NULL, 0);

INSERT INTO authenticator.sessions VALUES ('01a2a0e1-5f79-742a-a121-a0dd5ee19ae5', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 'eip155:0:0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 'sign-in', 'https://app.example', '[]', 'node', 0, 'pzKOw4hmoktrlr2ORvHxbJxy0asT_hlGTQumx7whK5o', 0, '[]', 1797995454663, 1797995454663, 1800587454663, 0, '{"plan":"paid"}', NULL);
INSERT INTO authenticator.sessions VALUES ('01a2a0e1-61ba-77dd-8ee7-97f3cb954756', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 'eip155:0:0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 'sign-in', 'https://app.example', '[]', 'node', 1, 'IkdtNiMF84-p5DNWut1wVQLdji14dKfV0FXgJ8WxGVE', 1, '[1797995455436]', 1797995455336, 1797995455436, 1800587455436, 1, '{"plan":"paid"}', 'wJQ8Y6AIgpltg3hSz9texEA2U_cqMARAXhwb3L_9NF8');
INSERT INTO authenticator.sessions VALUES ('01a2a0e1-6520-7634-bd1e-3038742dc599', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 'eip155:0:0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 'siwe', 'https://app.example', '[]', 'node', NULL, 'XGhVG0goD56WnZIPGa9vY9RRAWyHIRGioZAKqOZ4KDE', 1, '[1797995455783]', 1797995455776, 1797995455783, 1800587455783, 1, '{"plan":"paid"}', NULL);
INSERT INTO authenticator.sessions VALUES ('01a2a0e1-660e-7612-bcc3-8b74b8891312', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 'solana:FqRoMjRLp8yg3bkP3bzjvVJ6RbdijYhiLWZywD1yZFT', 'solana', 'https://app.example', '[]', 'node', NULL, 'ya3nBoBKumWkDuAogr6t-6Gu-KJzO8u1BsRwKmcX9tY', 0, '[]', 1797995456014, 1797995456014, 1800587456014, 1, '{"plan":"paid"}', NULL);
INSERT INTO authenticator.sessions VALUES ('01a2a0e1-69c9-777e-b183-107b4cc98f3e', '01a2a0e1-69c9-777e-b183-0d8164af7a64', 'eip155:0:0x2d56275dba64f523f09774a4cae88360adb5009a', 'siwe', 'https://auth.example', '[]', NULL, NULL, 'DB7N24oitCYiIWNSUkS2z0CyJiPwEEzCeJRZadfaCNo', 0, '[]', 1797995456969, 1797995457120, 1800587457120, 0, '{"plan":"paid"}', NULL);

INSERT INTO authenticator.sign_ins VALUES ('0xf4a84e0312251ed9a992188154e7281837900be38daf23e9a981a290450e8827', 'sign-in', '0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 'eip155:0:0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 1, 'https://app.example', '0x90917561c3890a60ae9a9ed99f39e6ed8875f23b3e106833a91810c43fb771b2', 1797997254, '0x0b54c28169c5528681a2917e75daf224346223da2e9cdd3dd5adadf9a8d8c207ae306b7c46cf825ab052a819ea4a0cc88859f9842ab2c14c2f4c19ed233bfab1', 0, 1, 'final', NULL, 1, '01a2a0e1-6271-737b-9f92-0d6dd3c9826c', '0x9f1a99095c771e71793f1d91fa299c3dd2ed8cf2a76b5b0a7ee81b332692e473', 20, 27, '0x02a4e741234c10d1bb88feacd67ffe7cb9c8b342e2c4433e915598dbfb3466a0', '01a2a0e1-61ba-77dd-8ee7-97f3cb954756', 1, '[]', 'node', NULL, 1797995454906, 1797995455316, 1, '{"userId":"01a2a0e1-60c7-71dd-bdc1-773cd3c0b331","claims":{"plan":"paid"}}', NULL, '{"chainId":11155111,"issuedAt":1797995454,"sessionKey":{"address":"0x7f3c21057a00010c5e86778277cacb9afa01e2d2","expiresAt":1798081854,"endSignature":"0x9fd56049ddf5807c519e49eb593246c17b3e5bc149cdbfb2eed531c6618fe9e82bb73b8e6994daba4fafedd855d618452f622dc587db329dfd211d5e38c0bf761b"}}', '0x7f3c21057a00010c5e86778277cacb9afa01e2d2');
INSERT INTO authenticator.sign_ins VALUES ('0x188210e8bcd0762479656c6d5f98c6d4b98d8a05ec6f1f987858f3076497ac38', 'sign-in', '0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 'eip155:0:0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', 0, 'https://app.example', '0x79b2e0434d873ff176ab75a1e1c60b1784ff47a55fb36db9fc91f6696c7446a6', 1797997254, '0x2bc356d23df3ce93de8dd093d28a96fe5cb2cb8b9a323451cf89b2a5956a30e40d829afd29d8656ebf9b2be805b45d2dcc65ee71d0d0ad59bb9c018c59f3017b', 0, 1, 'final', NULL, 1, '01a2a0e1-6020-7129-b3d6-9dc7064be613', '0x418d959e5983316b8692d4d3759b4c2c841e25a664c21b9fb9fd28240e7c79dc', 13, 19, '0xcfd1e55b86eacb3a7f3f0254ebe2f8761a472536c415e6cad9885735d671f79b', '01a2a0e1-5f79-742a-a121-a0dd5ee19ae5', 1, '[]', 'node', NULL, 1797995454329, 1797995454609, 0, '{"userId":null,"claims":{"plan":"paid"}}', NULL, NULL, NULL);
INSERT INTO authenticator.sign_ins VALUES ('0xee97bd6b0df93b1f4a02c4c35ab15ad1bcfec9c0a6f09e3d4144a3f639b52153', 'sign-in', '0xf105224cc0c3e42d6adb69fe1065de83565e3d7e', 'eip155:0:0xf105224cc0c3e42d6adb69fe1065de83565e3d7e', 0, 'https://app.example', '0x3ad6608b996db1b273d1b9ea2d2162342f4727902a248fe1385e7467a58ff70b', 1797997257, '0x2c71603db58291684532689487904a511460cc91e2c42a0eb02f17d1526264b1d14c9f52cfe177abf9f8a22425e13a418aa4e708e95fd6bc575445e09eb697ac', 0, 1, 'sent', NULL, 1, '01a2a0e1-6b70-727d-a7a0-b79dd3ac2a9e', '0x318da87a2d36a91d54f7de42a7e81d732a80c6bcc5a679dc49d1adc620fa7435', 28, NULL, NULL, '01a2a0e1-6b2a-7073-89ec-37037995af27', 0, '[]', 'node', NULL, 1797995457322, 1797995457386, 0, '{"userId":null,"claims":{"plan":"paid"}}', NULL, NULL, NULL);
INSERT INTO authenticator.sign_ins VALUES ('0xb95ff6b331582026aab20f72a618aa6b85da8f32707efe6ec8df770795c8372e', 'sign-in', '0xf105224cc0c3e42d6adb69fe1065de83565e3d7e', 'eip155:0:0xf105224cc0c3e42d6adb69fe1065de83565e3d7e', 1, 'https://app.example', '0x897df2d581c85b13c3051fa18467aff9fb5541d79a21291753430d265c0eccde', 1797997257, '0xd05a807fb1ddf01b60b035e21830047a78722eed210f33fcf9dbd08e601ee1080a20c82908b0c224bf564fa00d87dd973e7bd5a9ae27dad753838c28b8368826', 0, 1, 'queued', NULL, 0, NULL, NULL, 28, NULL, NULL, '01a2a0e1-6c2f-74a7-9c94-f3d78d8a5648', 0, '[]', 'node', NULL, 1797995457583, 1797995457583, 0, '{"userId":null,"claims":{"plan":"paid"}}', NULL, NULL, NULL);

INSERT INTO authenticator.signing_keys VALUES ('VNU9UxY4me221kkkuOxC-QcTcG6zrewMdAH5MiC_Ph8', 'ES256', '{"kty":"EC","x":"Nsw3557Enq0OnITCQ7Q98h0YuedAjEuijojPw64lxP8","y":"kROQ4a9wNUL19K7H9RJ_aEKiYbYTU_rZC_XLyFvl7TI","crv":"P-256","kid":"VNU9UxY4me221kkkuOxC-QcTcG6zrewMdAH5MiC_Ph8","alg":"ES256","use":"sig"}', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..MsxRhZUdCAfdh98F.VWP6iBEqIrjp4ZdBjwejrC6oK7HKQQ-Ds_Gm4dtACMk3Wqegvb63QhbHBScxkJWV5DwEXWKNf7InmH0qJuCqahZTxkTN05udua1Z2OyTSv8xae4aUWKHFl260yZVAMP8I_VtxXX6mRFjFysXOUie7KnnNVf-6T9wV3JylhRIpxjTVnXeYcioqPgSSigT1S39Jbaf2BvQP-QtaQ0cC8n89nNpUH10TZ-XLwilW9BQryvRpkoAZHjGM--h3uD8YOYeUncre1wcsHKRGTlGUY4zVhl0_uCuu0LcDTA4UKQEIdnWxAaYxKzUWpSJQQFRCddDG3JCat0G9LNjvRMQq50.Y49vqA4NsGoQUCx1i5eCiA', 0, NULL);
INSERT INTO authenticator.signing_keys VALUES ('FZVWJrEsLOBu6lfRNWPZtOQnI8ZzizIVxZMAx3a_QPM', 'RS256', '{"kty":"RSA","n":"wdXH6Z0a3ZahY4OqYLyPxjo-YlBdu--dkfKlwbMIhfw9xmUrOcUEPesUjuiWKYkfAL-YMclRQyz4p_qegNEIrkrOsfJ9efAtn1O_xeRcXLijlV_4eVkoacxzy6RPovNSfEWvfesG-xZEov8H-0lq4ZSKNr16g1s38FrETi-XEyf3F2kUEXKXFauEi4BC-37Bcd8WUwCwfkXFHEWj-lY26Z6lHjsXrvXM8nDGbV5-fXUB-iv0qzB3wLt7C4x-9-aN3NMVMexFmN2mrETBrD66AWSp-15KbU2IE9mHMvJbBoRKFssrhNEpmT9xiXFbOLNxL1xr3BpORUXZPn6hL8dnyQ","e":"AQAB","kid":"FZVWJrEsLOBu6lfRNWPZtOQnI8ZzizIVxZMAx3a_QPM","alg":"RS256","use":"sig"}', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..tIEq_Oag5w3xvg1V.2Vph3eF2xIVVd5sTej1MY0FkXWXLsN6h3Op-bIW7HQ-fPtNpaY8XQ14lQCWXDuh9ww5nuD3KgoujgMingnZk3wiYPmVwBpi1YaUTVotWJ7WYAoCzUCESJ4HLxKVxmIzfdNxsnTp7Kkkc6Q2HAg4nthsGWatAIFyPcS8LePM3uzfp74EOCOu-KY3N4QNA5tWPunwlzoTAHBnHG_xJWpjO_m4b26IiOAKp0dmX5vM0GXbEM7unPx2JsIG_hGkqCpBRKqYQtiT7dX7bRHxKWROcR3k1fsfgyY0E0vY6cgKrnHu14NZrH7Wb7rcITcZ_DzABvm2IF7MelNPDrAoGUvjlDbxk9zcJNF5H9GZdLoKwhvjOfau1B7LfBx3pZb3RRIh5WXIcnX89yUzTbMFMfTwVfcVrxA0u7pXrVKdYUhzmS7AKNv-jx9oze6scN2IuekbXC2y6uW9RuZhAOOmPzzuu_sDchng9ZFPIYzT8uy5o9qGkKWgbugVo3CVmGrrUl3uMBxWpgdNTTgsGbGyl5fUFq2pU_KaUQhFbjfIhxgpcnLzVVz0GGGr7WHiU77x_wr-ijGx87QtLt9Ai1TiHvoebNp3H-APHsgyxrPEXMiOyCz5MhbD4DhmSqU8_kOKwuiiCq1ZNPWmht0QecOf05ahsQh7az2xfYPIlRGKEW7xzUpNjfWJ_Oe63oN_xLG7iJ8yrFtc_BGzg6NRqm_05TSAAtg4VSpua4iFyAXCjMY51RDzH8Cwr4DCLpGvDpxSAyEAzJrYFyX6JlSzVMG2dsrMbv7XkbKFCsfgkQPtAQz0TotAfRkBysLTGQsMFCjRP-L8u2vnsL7YL2bQxwpn9z--z7pVKWMh803rnQmy6arfsj1UvyK2cFcXA1QHXexdIqisj-Ameg0C4j3BkbsR1n5YqdBH4cyF2PNapC8Z3DwkFXke20HAO9mY5FV_k6uIXsPb44jGj5oR6P4wQY7jeBafemyGgHJUzR0u9Tqj2ImE-jKIeOixGzk5k6VFc0uuzDeJMyb4zbiWUEcxb8NfLf4uJQwxbf8xQLPNh3nLIsBZj3JsQeliNOmgQSmcfpf_zekQkeVALZHV6J-QTGTGjJ64BG55U1GyiAHl0DlDsfC1XCaIMSSDzpM82ECql3QfgZylqV9pvouMmMMJaCNZ_dS8dJGuTHVvzslW_uASqKGellm-92Lucptn8h-f2m_qpv0OAgRInyBJQu0UNEj_oe-GdOimtiMPr0bhqeN1gEDAoamfpFYSdUkaaUHgkER7cBkQ8jxE8PriQ9uBD4w2c6zTbiBjz_GQq_ZdkB_wbgl7VC-Z5p3278SagMdkZ1e26p7uBQ8ZxMuRzKXgy4kNp6Bi6GeoBeFdtb6JT5IMrLyajavwi8Ci_hlVjucNaYjXOtcg3j68ln7zJSqrOFPld0Nnf59gwgSXmuYiJ_UsVmM_s8iyT2-wIkaFX8my_OuPmekIhTkHBaFvvvevB9N5-pTH0gtc5E4rNjszhqa-Qe6nOSwEYwPeMLKS2yLTXEGHL2mR8IT3PPH3vdvU_bFkU6NQbQR8dE_LTZvZTpZgkj2a8mWsG3azIhKVDcuouqan5c7W0WbNdzEX9ExF-ajErwM0_DYcwxMdf7xnKiGkRYP-oZSOHrG7cYR7_6ezo7lZXifCP5OsYl81ctFSdNaulYaI2meAphuGG5kOM-DeGxLtC1wZR6gZ0YUPVdojDg8JKL1IHzALoWgIB82JonjJxiJY_OrKPpN_wtZzSGbf3Y_H0DYoSP6ySMw6GC4HqZwyJkfUONUhhSRHBJa_9sfAQSm1B2FUnqtGctl85Z3W6aEmT0YbLvGwtd_AWs7aiZ4YK_p02bnUK-lmUayFY9MSEVOnn8OZjKl7NTwtX7u-rYhFMmiQyZ3DiDfrGz9qwsDhiz2Fyf0wrT01bG4QC5RwFZ6lwAxCrcrW2c_EZKqb8G5LWOZSXHa5wX01rADGSjO6S7XvIMqK3DTSmGI2-dnRAwnRU96N4q1FMgyvV8yVzKt7QY1sTKMrt40gBdX5X5WxY7qHp6gkNbwgXNEiiM61ZtrT2hHugc-6LY7bov_mY_FTroRUhvY7P5n1fA5SsqtAorbw0Bn9fl2vPWRSJeDqgAs5fMn3Oo72AFH8oxYDmjmwXG_mzbICzaN_0FqN7W9m7Q7n3asGOUmGtAKr6Pvk3H-2PwYk6-D8ks3YxUkfSszq7CwrWJlW7_XVk8obDltxDcNfl_Pp2MBHYLxU_YrVFEA.RHMqpRmtHBPg-TxNUghm-A', 0, NULL);

INSERT INTO authenticator.spent_challenges VALUES ('01a2a0ea8cbd0a90ad3dd5936e2ef609', 1797996055741);
INSERT INTO authenticator.spent_challenges VALUES ('01a2a0ea8cfb0a18b61854ea9baa1d70', 1797996055803);
INSERT INTO authenticator.spent_challenges VALUES ('01a2a0ea8da70a04741a234dc0f44952', 1797996055975);

INSERT INTO authenticator.transactions VALUES ('01a2a0e1-6020-7129-b3d6-9dc7064be613', '0x4e56b85bbf45426ac1667d3cac815383e134a5d1', 0, 'final', '0x418d959e5983316b8692d4d3759b4c2c841e25a664c21b9fb9fd28240e7c79dc', 1, '2026-12-23', 101141, 59985, 54907, 19, '0xcfd1e55b86eacb3a7f3f0254ebe2f8761a472536c415e6cad9885735d671f79b', 1797995454487, 1797995454593, 71624);
INSERT INTO authenticator.transactions VALUES ('01a2a0e1-6271-737b-9f92-0d6dd3c9826c', '0x4e56b85bbf45426ac1667d3cac815383e134a5d1', 1, 'final', '0x9f1a99095c771e71793f1d91fa299c3dd2ed8cf2a76b5b0a7ee81b332692e473', 1, '2026-12-23', 233813, 74234, 71946, 27, '0x02a4e741234c10d1bb88feacd67ffe7cb9c8b342e2c4433e915598dbfb3466a0', 1797995455088, 1797995455298, 201230);
INSERT INTO authenticator.transactions VALUES ('01a2a0e1-6b70-727d-a7a0-b79dd3ac2a9e', '0x4e56b85bbf45426ac1667d3cac815383e134a5d1', 2, 'pending', '0x318da87a2d36a91d54f7de42a7e81d732a80c6bcc5a679dc49d1adc620fa7435', 1, '2026-12-23', 75612, NULL, NULL, NULL, NULL, 1797995457386, 1797995457386, 71624);

INSERT INTO authenticator.users VALUES ('01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 'first_user', NULL, 1797995454663);
INSERT INTO authenticator.users VALUES ('01a2a0e1-6616-74b0-81ed-e49cff83e3d5', NULL, 1797995456034, 1797995456022);
INSERT INTO authenticator.users VALUES ('01a2a0e1-69c9-777e-b183-0d8164af7a64', NULL, NULL, 1797995456969);

INSERT INTO authenticator.wallets VALUES ('eip155:0:0x1dc5fda55fc6ab3511527f3c5249c7d344050aec', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 1797995454663);
INSERT INTO authenticator.wallets VALUES ('solana:FqRoMjRLp8yg3bkP3bzjvVJ6RbdijYhiLWZywD1yZFT', '01a2a0e1-60c7-71dd-bdc1-773cd3c0b331', 1797995455855);
INSERT INTO authenticator.wallets VALUES ('eip155:0:0xbc6c503c6ca2c392d49ad3a476492ffacb33c377', '01a2a0e1-6616-74b0-81ed-e49cff83e3d5', 1797995456022);
INSERT INTO authenticator.wallets VALUES ('eip155:0:0x2d56275dba64f523f09774a4cae88360adb5009a', '01a2a0e1-69c9-777e-b183-0d8164af7a64', 1797995456969);

ALTER TABLE ONLY authenticator.announced_addresses
    ADD CONSTRAINT announced_addresses_pkey PRIMARY KEY (slot);

ALTER TABLE ONLY authenticator.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);

ALTER TABLE ONLY authenticator.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.attempts
    ADD CONSTRAINT attempts_in_order UNIQUE (transaction_id, "position");

ALTER TABLE ONLY authenticator.attempts
    ADD CONSTRAINT attempts_pkey PRIMARY KEY (hash);

ALTER TABLE ONLY authenticator.budget_days
    ADD CONSTRAINT budget_days_pkey PRIMARY KEY (day);

ALTER TABLE ONLY authenticator.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (name);

ALTER TABLE ONLY authenticator.meta
    ADD CONSTRAINT meta_pkey PRIMARY KEY (key);

ALTER TABLE ONLY authenticator.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (name);

ALTER TABLE ONLY authenticator.oidc_clients
    ADD CONSTRAINT oidc_clients_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.oidc_records
    ADD CONSTRAINT oidc_records_pkey PRIMARY KEY (key);

ALTER TABLE ONLY authenticator.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.rate_limits
    ADD CONSTRAINT rate_limits_pkey PRIMARY KEY (key);

ALTER TABLE ONLY authenticator.referrals
    ADD CONSTRAINT referrals_pkey PRIMARY KEY (user_id);

ALTER TABLE ONLY authenticator.revocation_gaps
    ADD CONSTRAINT revocation_gaps_pkey PRIMARY KEY (to_block);

ALTER TABLE ONLY authenticator.revocations
    ADD CONSTRAINT revocations_key PRIMARY KEY (address, nonce, tx_hash);

ALTER TABLE ONLY authenticator.session_cookies
    ADD CONSTRAINT session_cookies_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.session_cookies
    ADD CONSTRAINT session_cookies_session_id_key UNIQUE (session_id);

ALTER TABLE ONLY authenticator.session_keys
    ADD CONSTRAINT session_keys_key PRIMARY KEY (digest, key);

ALTER TABLE ONLY authenticator.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.sign_ins
    ADD CONSTRAINT sign_ins_pkey PRIMARY KEY (digest);

ALTER TABLE ONLY authenticator.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.spent_challenges
    ADD CONSTRAINT spent_challenges_pkey PRIMARY KEY (key);

ALTER TABLE ONLY authenticator.transactions
    ADD CONSTRAINT transactions_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);

ALTER TABLE ONLY authenticator.wallets
    ADD CONSTRAINT wallets_by_user UNIQUE (user_id, id);

ALTER TABLE ONLY authenticator.wallets
    ADD CONSTRAINT wallets_pkey PRIMARY KEY (id);

CREATE INDEX api_keys_by_owner ON authenticator.api_keys USING btree (owner_id);

CREATE INDEX oidc_records_by_alias ON authenticator.oidc_records USING btree (alias) WHERE (alias IS NOT NULL);

CREATE INDEX oidc_records_by_expiry ON authenticator.oidc_records USING btree (expires_at);

CREATE INDEX oidc_records_by_session ON authenticator.oidc_records USING btree (session_id);

CREATE INDEX outbox_by_due_time ON authenticator.outbox USING btree (due_at);

CREATE INDEX referrals_by_referrer ON authenticator.referrals USING btree (referrer_id, user_id);

CREATE INDEX session_keys_by_session ON authenticator.session_keys USING btree (session_id, check_at);

CREATE INDEX sessions_by_expiry ON authenticator.sessions USING btree (expires_at);

CREATE INDEX sessions_by_user ON authenticator.sessions USING btree (user_id);

CREATE INDEX sign_ins_by_address ON authenticator.sign_ins USING btree (address, nonce);

CREATE INDEX sign_ins_by_status ON authenticator.sign_ins USING btree (status, sponsored, created_at);

CREATE INDEX sign_ins_by_transaction ON authenticator.sign_ins USING btree (transaction_id);

CREATE INDEX sign_ins_disowned ON authenticator.sign_ins USING btree (disowned_at) WHERE (disowned_at IS NOT NULL);

CREATE UNIQUE INDEX sign_ins_one_per_nonce ON authenticator.sign_ins USING btree (address, nonce) WHERE ((sponsored = 1) AND (status <> ALL (ARRAY['final'::text, 'failed'::text])));

CREATE INDEX spent_challenges_by_expiry ON authenticator.spent_challenges USING btree (expires_at);

CREATE INDEX transactions_by_age ON authenticator.transactions USING btree (created_at);

CREATE INDEX transactions_by_status ON authenticator.transactions USING btree (status, sender, nonce);

CREATE UNIQUE INDEX transactions_one_per_nonce ON authenticator.transactions USING btree (sender, nonce) WHERE (status <> 'final'::text);

CREATE UNIQUE INDEX users_by_username ON authenticator.users USING btree (lower(username)) WHERE (username IS NOT NULL);

ALTER TABLE ONLY authenticator.api_keys
    ADD CONSTRAINT api_keys_owner_id_fkey FOREIGN KEY (owner_id) REFERENCES authenticator.users(id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.attempts
    ADD CONSTRAINT attempts_transaction_id_fkey FOREIGN KEY (transaction_id) REFERENCES authenticator.transactions(id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.oidc_records
    ADD CONSTRAINT oidc_records_session_id_fkey FOREIGN KEY (session_id) REFERENCES authenticator.sessions(id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.referrals
    ADD CONSTRAINT referrals_referrer_id_fkey FOREIGN KEY (referrer_id) REFERENCES authenticator.users(id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.referrals
    ADD CONSTRAINT referrals_user_id_fkey FOREIGN KEY (user_id) REFERENCES authenticator.users(id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.session_cookies
    ADD CONSTRAINT session_cookies_session_id_fkey FOREIGN KEY (session_id) REFERENCES authenticator.sessions(id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.session_keys
    ADD CONSTRAINT session_keys_session_id_fkey FOREIGN KEY (session_id) REFERENCES authenticator.sessions(id) ON DELETE SET NULL;

ALTER TABLE ONLY authenticator.sessions
    ADD CONSTRAINT sessions_wallet FOREIGN KEY (user_id, wallet_id) REFERENCES authenticator.wallets(user_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY authenticator.wallets
    ADD CONSTRAINT wallets_user_id_fkey FOREIGN KEY (user_id) REFERENCES authenticator.users(id) ON DELETE CASCADE;

