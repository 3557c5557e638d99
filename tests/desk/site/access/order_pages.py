WRITERS = {
    r"orders/(review|place|direct/\d+/replace)/": {"trader"},
    r"orders/(cancel-all|direct/\d+/(cancel|check))/": {"trader", "ops"},
}
