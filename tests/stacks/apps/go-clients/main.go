// Serves clients as tests/stacks/matrix.ts describes.
package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
)

func send(call, origin string) (*http.Response, error) {
	switch call {
	case "get":
		return http.Get(origin + "/items?page=2")
	case "post":
		return http.Post(origin+"/orders", "application/json", strings.NewReader(`{"qty":2}`))
	}
	part := func(letter string) io.Reader { return strings.NewReader(strings.Repeat(letter, 65536)) }
	return http.Post(origin+"/files", "text/plain", io.MultiReader(part("a"), part("b"), part("c")))
}

func main() {
	http.ListenAndServe("127.0.0.1:"+os.Getenv("PORT"), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		response, err := send(r.FormValue("call"), r.FormValue("origin"))
		var body []byte
		if err == nil {
			defer response.Body.Close()
			body, err = io.ReadAll(response.Body)
		}
		if err != nil {
			fmt.Fprintf(w, "raised %v", err)
			return
		}
		fmt.Fprintf(w, "gave %d %s", response.StatusCode, body)
	}))
}
