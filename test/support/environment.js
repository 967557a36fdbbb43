// Without these, importing the Snowflake or AWS SDK probes cloud metadata addresses.
process.env.SNOWFLAKE_DISABLE_PLATFORM_DETECTION = 'true';
process.env.AWS_EC2_METADATA_DISABLED = 'true';

// A developer's own target must never receive a test's rows.
delete process.env.DRIFTLOAD_URL;
