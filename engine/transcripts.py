def transcript_words(text: str) -> list[str]:
    return text.lower().split()
