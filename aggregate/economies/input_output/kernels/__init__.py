"""The compiled part of the input-output economy, apart so that editing the rest compiles nothing again."""
