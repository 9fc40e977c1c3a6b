# Makes an overlay's `images` change the image of new stores along with the operator's.
images:
  - kind: Deployment
    path: spec/template/metadata/annotations/setstore.dev\/server-image
