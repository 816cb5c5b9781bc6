"""The sentences, and the spoken trials, on which the sense of talk and the judge are fitted."""
