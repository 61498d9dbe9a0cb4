-- Jobs that build on each other, and callbacks.

ALTER TABLE jobs
    -- The unfinished jobs that a queued job names. It has no task until the list is empty.
    ADD waiting_for uuid[] NOT NULL DEFAULT '{}',
    -- The limits under which a job was accepted, for as long as it is still to be checked.
    ADD terms jsonb,
    ADD sources jsonb NOT NULL DEFAULT '[]',
    -- Unlike jsonb, json keeps the figures in their order.
    ADD headline json,
    ADD callback jsonb;
CREATE INDEX ON jobs (workspace) WHERE waiting_for <> '{}';
-- Results from before this migration, until a worker has read their figures.
CREATE INDEX ON jobs (id) WHERE status = 'succeeded' AND headline IS NULL;

-- A job that another names is kept for as long as that other is.
CREATE TABLE job_sources (
    job_id    uuid NOT NULL REFERENCES jobs ON DELETE CASCADE,
    source_id uuid NOT NULL REFERENCES jobs,
    PRIMARY KEY (job_id, source_id)
);
CREATE INDEX ON job_sources (source_id);

-- Callbacks that are still to be delivered. Each holds its body, so it outlives the deletion of its job.
CREATE TABLE deliveries (
    job_id     uuid PRIMARY KEY,
    url        text NOT NULL,
    receiver   text NOT NULL,
    body       text NOT NULL,
    attempts   integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT now(),
    due_at     timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON deliveries (due_at);
