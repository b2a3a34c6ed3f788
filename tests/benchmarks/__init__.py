"""The benchmark of docs/performance.md: python -m tests.benchmarks"""
