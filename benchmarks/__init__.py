"""Side-by-side timings. Run them with ``python -m benchmarks [names]``.

Each module without a leading underscore is one benchmark. Its ``run()`` prints a Markdown table,
and ``LARGE = True`` keeps it out of the default run.
"""
