import { serve } from "../verifier/serve.ts";

// The widget is a guest on its page, so all its elements share this one thread.
serve(self, 1);
