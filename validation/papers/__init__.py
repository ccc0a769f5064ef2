"""What each paper prints, held against what the engines compute."""
