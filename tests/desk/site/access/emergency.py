WRITERS = {
    r"halt/throw/": {"trader", "ops", "admin"},
    r"halt/resume/|api/v1/halts/resume": {"ops", "admin"},
    r"(api/v1/)?telephone/(hold|release|ask|record)/?": {"ops", "admin"},
}
BODIES = {"hold": {"quotes": []}, "release": {"quotes": []}, "record": {"agreed": {}, "spoke_to": "x"}}
