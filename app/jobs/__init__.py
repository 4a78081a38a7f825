"""Running the chunks of jobs: in the server itself, or on Celery workers."""
