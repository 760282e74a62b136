"""A seeded mutation fuzzer for our own decoders. run.sh runs it under the sanitizers."""
