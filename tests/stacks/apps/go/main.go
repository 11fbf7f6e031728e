// An unmodified server. /?url=… fetches that URL, with the request's own body if it has one.
package main

import (
	"io"
	"net/http"
	"os"
)

func main() {
	http.ListenAndServe("127.0.0.1:"+os.Getenv("PORT"), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		outgoing, _ := http.NewRequest(r.Method, r.URL.Query().Get("url"), r.Body)
		response, err := http.DefaultClient.Do(outgoing)
		if err != nil {
			io.WriteString(w, "failed")
			return
		}
		defer response.Body.Close()
		io.Copy(w, response.Body)
	}))
}
