-- Ids are UUIDv7, so their order is that of creation and they serve as the cursors of lists.
-- `format` is the version of the encoding of a row and its parts.

CREATE TABLE api_keys (
    id         text PRIMARY KEY,
    workspace  text NOT NULL,
    sha256     bytea NOT NULL UNIQUE,
    read_only  boolean NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);

-- Uploads under one name queue on its row, and a deleted version's number is never used again.
CREATE TABLE dataset_names (
    workspace    text NOT NULL,
    name         text NOT NULL,
    last_version integer NOT NULL,
    PRIMARY KEY (workspace, name)
);

CREATE TABLE datasets (
    id          uuid PRIMARY KEY,
    workspace   text NOT NULL,
    name        text NOT NULL,
    version     integer NOT NULL,
    kind        text NOT NULL,
    format      smallint NOT NULL,
    sha256      text NOT NULL,
    rows_sha256 text NOT NULL,
    options     jsonb NOT NULL,
    files       jsonb NOT NULL,
    summary     jsonb NOT NULL,
    warnings    jsonb NOT NULL,
    created_by  text,
    created_at  timestamptz NOT NULL DEFAULT now(),
    UNIQUE (workspace, name, version)
);
CREATE INDEX ON datasets (workspace, id);

CREATE TABLE jobs (
    id              uuid PRIMARY KEY,
    workspace       text NOT NULL,
    kind            text NOT NULL,
    label           text,
    seed            bigint NOT NULL,
    format          smallint NOT NULL,
    datasets        jsonb NOT NULL,
    engine_version  text NOT NULL,
    status          text NOT NULL DEFAULT 'queued'
        CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    blocks_done     bigint NOT NULL DEFAULT 0,
    blocks          bigint NOT NULL DEFAULT 1,
    -- The first block that no shard has been cut for, and the size of a whole shard.
    next_block      bigint NOT NULL DEFAULT 0,
    shard_blocks    bigint NOT NULL DEFAULT 1,
    error           jsonb,
    held            boolean NOT NULL DEFAULT false,
    idempotency_key text,
    request_sha256  bytea NOT NULL,
    created_by      text,
    created_at      timestamptz NOT NULL DEFAULT now(),
    started_at      timestamptz,
    finished_at     timestamptz
);
CREATE INDEX ON jobs (workspace, id);
CREATE INDEX ON jobs (workspace, status, id);
CREATE INDEX ON jobs (workspace, kind, id);
CREATE INDEX ON jobs (workspace, label, id);
CREATE INDEX ON jobs (engine_version) WHERE status IN ('queued', 'running');
CREATE INDEX ON jobs (finished_at) WHERE NOT held;
CREATE UNIQUE INDEX ON jobs (workspace, idempotency_key) WHERE idempotency_key IS NOT NULL;

CREATE TABLE job_datasets (
    job_id     uuid NOT NULL REFERENCES jobs ON DELETE CASCADE,
    dataset_id uuid NOT NULL REFERENCES datasets,
    PRIMARY KEY (job_id, dataset_id)
);
CREATE INDEX ON job_datasets (dataset_id);

-- Large values, in numbered chunks that are compressed already. They belong to their owner's workspace.
CREATE TABLE dataset_parts (
    owner  uuid NOT NULL REFERENCES datasets ON DELETE CASCADE,
    part   text NOT NULL,
    number integer NOT NULL,
    bytes  bytea NOT NULL,
    PRIMARY KEY (owner, part, number)
);
CREATE TABLE job_parts (
    owner  uuid NOT NULL REFERENCES jobs ON DELETE CASCADE,
    part   text NOT NULL,
    number integer NOT NULL,
    bytes  bytea NOT NULL,
    PRIMARY KEY (owner, part, number)
);
ALTER TABLE dataset_parts ALTER bytes SET STORAGE EXTERNAL;
ALTER TABLE job_parts ALTER bytes SET STORAGE EXTERNAL;

CREATE TABLE audit (
    id        uuid PRIMARY KEY,
    workspace text NOT NULL,
    at        timestamptz NOT NULL DEFAULT now(),
    key_id    text,
    action    text NOT NULL,
    subject   uuid NOT NULL,
    name      text
);
CREATE INDEX ON audit (workspace, id);

-- When a worker of each engine version was last alive.
CREATE TABLE engines (
    version text PRIMARY KEY,
    seen_at timestamptz NOT NULL
);

-- A histogram of all workers' task times, so that any API process can report it.
CREATE TABLE task_times (
    kind    text NOT NULL,
    step    text NOT NULL,
    up_to   double precision NOT NULL,
    count   bigint NOT NULL,
    seconds double precision NOT NULL,
    PRIMARY KEY (kind, step, up_to)
);

CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%', TG_ARGV[0];
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit
    EXECUTE FUNCTION refuse('audit entries are never changed or removed');
CREATE TRIGGER final_status BEFORE UPDATE OF status ON jobs FOR EACH ROW
    WHEN (OLD.finished_at IS NOT NULL AND NEW.status <> OLD.status)
    EXECUTE FUNCTION refuse('a final status never changes');
CREATE TRIGGER held BEFORE DELETE ON jobs FOR EACH ROW WHEN (OLD.held)
    EXECUTE FUNCTION refuse('a held job is never deleted');

CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify(TG_ARGV[0], NEW.id::text);
    RETURN NULL;
END $$;

CREATE TRIGGER announce AFTER UPDATE OF status, blocks_done ON jobs FOR EACH ROW
    EXECUTE FUNCTION announce('dewitt_jobs');
CREATE TRIGGER announce AFTER INSERT OR UPDATE ON api_keys FOR EACH ROW
    EXECUTE FUNCTION announce('dewitt_keys');
