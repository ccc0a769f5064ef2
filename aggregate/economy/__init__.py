"""Economies that turn an epidemic into output, consumption and costs."""
